// Values that outlast a reload. Where the browser forbids storage, they last as long as the page.

/** `kind` is "localStorage" or "sessionStorage". */
export function stored(kind, name, initial) {
  const key = `jitney:1:${name}`;
  let inMemory = null;
  return {
    get() {
      try {
        return inMemory ?? JSON.parse(window[kind].getItem(key)) ?? initial;
      } catch {
        return initial;
      }
    },
    set(value) {
      try {
        window[kind].setItem(key, JSON.stringify(value));
        inMemory = null;
      } catch {
        inMemory = value;
      }
    },
  };
}
