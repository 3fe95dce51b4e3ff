// Calls to the public API, and the service's clock.

const TIMEOUT_MS = 15000;
const TOLERATED_SKEW_MS = 5000;
let token = "";
let skewMs = 0;

export class ApiError extends Error {
  /** A status of 0 means that no answer came. `problem` is the whole of the service's answer. */
  constructor(status, code, detail, problem = {}) {
    super(detail);
    Object.assign(this, { status, code, problem });
  }

  get isPassing() {
    return this.status === 0 || this.status === 408 || this.status === 429 || this.status >= 500;
  }
}

export const useToken = (given) => (token = /^[ -~]*$/.test(given) ? given : "");

/** A browser sends no fragment to the server, so a token there reaches no log. */
export const tokenInAddress = () => new URLSearchParams(location.hash.slice(1)).get("token") ?? "";
export const linkTo = (page, given) => new URL(`${page}#token=${encodeURIComponent(given)}`, location.href).href;

/** Milliseconds by the service's clock, since a phone's may be wrong. */
export const now = () => Date.now() + skewMs;

export const vehiclePath = (id) => `vehicles/${encodeURIComponent(id)}`;
export const requestPath = (id) => `requests/${encodeURIComponent(id)}`;
export const get = (path) => call("GET", path);

export async function call(method, path, body, headers = {}) {
  let answer, text;
  try {
    answer = await fetch(`v1/${path}`, {
      method,
      headers: { Authorization: `Bearer ${token}`, "Content-Type": "application/json", ...headers },
      body: body instanceof Blob ? body : JSON.stringify(body),
      signal: AbortSignal.timeout(TIMEOUT_MS),
    });
    noteClock(answer);
    text = await answer.text();
  } catch {
    throw new ApiError(0, "unreachable", "The service cannot be reached.");
  }
  const data = parsed(text);
  if (answer.ok && (data || answer.status === 204)) return data;
  // What is not a problem of the service's own comes from a proxy or a captive portal, and may pass.
  if (!data?.code) throw new ApiError(0, "unreachable", `The service cannot be reached (${answer.status}).`);
  // Waiting does not mend a bad token, though it comes as 429 when others at the same address send many.
  throw new ApiError(data.code === "too_many_bad_tokens" ? 401 : answer.status, data.code, data.detail, data);
}

/** Saves an answer as a file. A plain link could not carry the token. */
export async function download(path, name) {
  const answer = await fetch(`v1/${path}`, { headers: { Authorization: `Bearer ${token}` } }).catch(() => null);
  if (!answer?.ok) {
    const detail = parsed(await answer?.text())?.detail ?? "The file could not be made. Try again.";
    throw new ApiError(answer?.status ?? 0, "no_file", detail);
  }
  const href = URL.createObjectURL(await answer.blob());
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), TIMEOUT_MS);
}

/** For a `catch`: null if the thing is not there. */
export function unlessMissing(error) {
  if (error.status !== 404) throw error;
  return null;
}

function parsed(text) {
  try {
    return JSON.parse(text);
  } catch {
    return null;
  }
}

function noteClock(answer) {
  const difference = Date.parse(answer.headers.get("Date")) - Date.now();
  skewMs = Math.abs(difference) > TOLERATED_SKEW_MS ? difference : 0;
}
