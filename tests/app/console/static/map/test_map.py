"""The names of streets on a map of their own, in Chromium."""

import pytest

from jitney.files.polylines import encode

# Returns what is written on a map of 600 pixels at each zoom: the text, and its middle and direction on the canvas.
DRAW = """async ([names, zooms]) => {
  const { StreetNames } = await import("./static/map/street-names.js");
  const frame = document.body.appendChild(document.createElement("div"));
  Object.assign(frame.style, { position: "fixed", width: "600px", height: "600px" });
  const map = L.map(frame, { zoomAnimation: false }).setView([50, 8], 2);
  map.createPane("streets");
  const pen = new StreetNames(names).addTo(map).canvas.getContext("2d");
  return zooms.map((zoom) => {
    const written = [];
    pen.fillText = (text) => {
      const { a, b, e, f } = pen.getTransform();
      written.push({ text, x: e - pen.canvas.width / 2, y: f - pen.canvas.height / 2, east: a, south: b });
    };
    map.setView([50, 8], zoom);
    return written;
  });
}"""


def test_names_lie_upright_along_their_streets_and_apart_once_the_map_is_close(api, browser):
    lines = {
        "<b>High</b> Street": [(50, 8.002), (50, 7.998)],
        "Cross Road": [(49.998, 8), (50.002, 8)],
        "A lane that is shorter than its name": [(50.001, 8.001), (50.001, 8.0013)],
    }
    names = [{"name": name, "lines": encode([line])} for name, line in lines.items()]
    afar, (high, cross) = browser.open(f"{api.url}/console").evaluate(DRAW, [names, [13, 17]])
    assert afar == []
    assert (high["text"], cross["text"]) == tuple(lines)[:2]
    assert (high["x"], high["y"], high["east"]) == pytest.approx((0, 0, 1), abs=0.9)
    assert (cross["x"], abs(cross["south"])) == pytest.approx((0, 1), abs=0.9)
    assert abs(cross["y"]) > 30  # its middle is taken
