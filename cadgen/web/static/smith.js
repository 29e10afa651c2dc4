// The Smith chart. `chart` has the centre (x, y) and the radius, in pixels.

import { pathThrough, signed } from "./axes.js";
import { svg } from "./dom.js";

const GRID = [0.2, 0.5, 1, 2, 5];

export const smithPoint = ({ x, y, radius }, re, im) => [x + radius * re, y - radius * im];

/** Return the impedance that a reflection coefficient stands for, in a system of `reference` ohms. */
export function impedanceText(re, im, reference) {
  const scale = reference / ((1 - re) ** 2 + im ** 2);
  return `${signed(scale * (1 - re * re - im * im), 1)} ${im < 0 ? "−" : "+"} j${Math.abs(2 * im * scale).toFixed(1)} Ω`;
}

function grid(chart) {
  const circle = (re, im, size, kind = "grid") => {
    const [cx, cy] = smithPoint(chart, re, im);
    return svg("circle", { class: kind, cx, cy, r: Math.max(size * chart.radius, 0) });
  };
  const label = (re, im, text) => {
    const [x, y] = smithPoint(chart, re, im);
    return svg("text", { class: "tick", x, y: y + 4, "text-anchor": "middle" }, text);
  };
  const reactances = GRID.flatMap((each) => [each, -each]);
  const rim = (1 + 14 / chart.radius);
  return [
    svg("clipPath", { id: "smith-area" }, circle(0, 0, 1)),
    svg(
      "g",
      { "clip-path": "url(#smith-area)" },
      GRID.map((r) => circle(r / (1 + r), 0, 1 / (1 + r))),
      reactances.map((x) => circle(1, 1 / x, 1 / Math.abs(x))),
      svg("path", { class: "grid", d: `M${chart.x - chart.radius} ${chart.y}h${2 * chart.radius}` }),
    ),
    circle(0, 0, 1, "frame"),
    GRID.map((r) => label((r - 1) / (r + 1), 0.05, r)),
    reactances.map((x) => label((rim * (x * x - 1)) / (x * x + 1), (rim * 2 * x) / (x * x + 1), `${x < 0 ? "−" : ""}j${Math.abs(x)}`)),
  ];
}

const isInside = (frequency, [low, high]) => low <= frequency && frequency <= high;

/** Return the chart, with each reflection over the `band` that the other plots show. */
export function drawSmith(chart, sets, band) {
  const curve = ({ frequency, look }, { name, re, im }) => {
    const shown = im.map((value, index) => (isInside(frequency[index], band) ? value : null));
    const d = pathThrough(re, shown, (value) => chart.x + chart.radius * value, (value) => chart.y - chart.radius * value);
    return svg("path", { class: `curve ${name} ${look}`, d });
  };
  const curves = sets.map((set) => set.traces.filter(({ re }) => re).map((trace) => curve(set, trace)));
  return [grid(chart), svg("g", { class: "curves" }, curves)];
}

/** Return the frequency at which a set's reflection comes nearest to a point, or null if it has none. */
export function nearestOnSmith(chart, set, band, point) {
  const trace = set?.traces.find(({ re }) => re);
  if (!trace) return null;
  const distances = set.frequency.map((frequency, index) => {
    const [x, y] = smithPoint(chart, trace.re[index], trace.im[index]);
    return isInside(frequency, band) ? Math.hypot(x - point.x, y - point.y) : Infinity;
  });
  return set.frequency[distances.indexOf(Math.min(...distances))];
}
