// A drawing from the server, as SVG in its own millimetres. Its marks have y up.

import { svg } from "./dom.js";

const ANCHORS = { left: "start", center: "middle", right: "end" };

function drawMark(mark) {
  const { role, points, at } = mark;
  if (mark.png) {
    const [[x0, y0], [x1, y1]] = points;
    const { margin } = mark;
    const box = { x: x0 - margin, y: -y1 - margin, width: x1 - x0 + 2 * margin, height: y1 - y0 + 2 * margin };
    return svg("image", { ...box, href: `data:image/png;base64,${mark.png}` });
  }
  if (points) {
    const line = points.map(([x, y]) => `${x},${-y}`).join(" ");
    return svg(mark.width ? "polyline" : "polygon", { class: role, points: line, "stroke-width": mark.width });
  }
  if (mark.radius) return svg("circle", { class: role, cx: at[0], cy: -at[1], r: mark.radius });
  const place = { x: at[0], y: -at[1] + 0.35 * mark.size };
  return svg("text", { ...place, class: role, "font-size": mark.size, "text-anchor": ANCHORS[mark.align] }, mark.text);
}

/** Return the dimension lines of the whole width and height. `unit` is the size of a pixel. */
function dimensions([x0, y0, x1, y1], unit) {
  const [below, left, tick] = [-y0 + 12 * unit, x0 - 12 * unit, 4 * unit];
  const lines = `M${x0} ${below}H${x1}M${x0} ${below - tick}v${2 * tick}M${x1} ${below - tick}v${2 * tick}
    M${left} ${-y0}V${-y1}M${left - tick} ${-y0}h${2 * tick}M${left - tick} ${-y1}h${2 * tick}`;
  const label = (length, x, y, turn) =>
    svg("text", { transform: `translate(${x} ${y}) rotate(${turn}) scale(${unit})` }, `${length.toFixed(1)} mm`);
  return svg(
    "g",
    { class: "dimension" },
    svg("path", { d: lines }),
    label(x1 - x0, (x0 + x1) / 2, below + 15 * unit, 0),
    label(y1 - y0, left - 6 * unit, -(y0 + y1) / 2, -90),
  );
}

/** Return a drawing that fits a box of so many pixels. One that is to scale gets its dimensions, unless it is `small`. */
export function drawingElement(drawing, width, height, isSmall = false) {
  const [x0, y0, x1, y1] = drawing.bounds;
  const [wide, narrow] = [drawing.to_scale && !isSmall ? 36 : 4, isSmall ? 4 : 12];
  const room = [width, height].map((side) => Math.max(side - wide - narrow, 20));
  const unit = Math.max((x1 - x0) / room[0], (y1 - y0) / room[1]);
  const size = [x1 - x0, y1 - y0].map((side) => side + (wide + narrow) * unit);
  const viewBox = [x0 - wide * unit, -y1 - narrow * unit, ...size].join(" ");
  return svg(
    "svg",
    { class: "sketch", viewBox, width, height, role: "img", "aria-label": drawing.title },
    drawing.marks.map(drawMark),
    drawing.to_scale && !isSmall && dimensions(drawing.bounds, unit),
  );
}
