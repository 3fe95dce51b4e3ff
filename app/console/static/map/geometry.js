// Lines and areas. A world point is Web Mercator, from 0 to 1 across the earth.

/** An encoded polyline, as [lat, lon] pairs. */
export function decode(text) {
  const points = [];
  let at = 0,
    lat = 0,
    lon = 0;
  function step() {
    let bits = 0,
      group;
    for (let shift = 0; at < text.length; shift += 5) {
      group = text.charCodeAt(at++) - 63;
      bits |= (group & 31) << shift;
      if (group < 32) break;
    }
    return bits & 1 ? ~(bits >> 1) : bits >> 1;
  }
  while (at < text.length) points.push([(lat += step()) / 1e5, (lon += step()) / 1e5]);
  return points;
}

export const worldX = (lon) => lon / 360 + 0.5;
export const worldY = (lat) =>
  0.5 - Math.atanh(Math.sin((Math.max(-85, Math.min(85, lat)) * Math.PI) / 180)) / (2 * Math.PI);

/** By the even-odd rule, so holes count as outside. */
export function encloses(rings, lat, lon) {
  let inside = false;
  for (const ring of rings) {
    for (let index = 1; index < ring.length; index++) {
      const from = ring[index - 1],
        to = ring[index];
      const crosses = from[0] > lat !== to[0] > lat;
      if (crosses && lon < from[1] + ((to[1] - from[1]) * (lat - from[0])) / (to[0] - from[0])) inside = !inside;
    }
  }
  return inside;
}
