// The plot of magnitude or group delay against frequency. `scales` has the axes x, y and match, and the quantity.

import { nearestIndex, pathThrough, tickLabel, unitFor } from "./axes.js";
import { svg } from "./dom.js";
import { smithPoint } from "./smith.js";

export const plotArea = (width, height, hasRightAxis) => ({
  left: 46,
  right: width - (hasRightAxis ? 44 : 22),
  top: 22,
  bottom: height - 34,
});

const valuesOf = (trace, quantity) => (quantity === "level" ? trace.db : trace.delay);
const axisOf = (trace, scales) => (trace.reflection ? scales.match : scales.y);
const text = (x, y, anchor, content, kind = "tick") => svg("text", { x, y, "text-anchor": anchor, class: kind }, content);

/** Return the grid, the labelled axes, and the shade over the frequencies at which the model does not hold. */
export function drawFrame({ x, y, match, quantity }, validTo) {
  const box = { x: x.start, y: y.end, width: Math.max(x.end - x.start, 0), height: Math.max(y.start - y.end, 0) };
  const [hertz, frequencyUnit] = unitFor(x.isLog ? 3 * Math.sqrt(x.low * x.high) : x.high, "Hz");
  const [size, unit] = quantity === "level" ? [1, "dB"] : unitFor(y.high, "s");
  const [columns, rows] = [x.ticks(x.high < 1.01 * x.low ? 85 : 55), y.ticks(30)];
  const lines = [
    ...columns.map((each) => `M${x.pixel(each)} ${y.end}V${y.start}`),
    ...rows.map((each) => `M${x.start} ${y.pixel(each)}H${x.end}`),
  ];
  const beyond = validTo && validTo < x.high && Math.max(x.pixel(validTo), x.start);
  return [
    svg("clipPath", { id: "plot-area" }, svg("rect", box)),
    svg("path", { class: "grid", d: lines.join("") }),
    beyond && svg("rect", { ...box, class: "beyond", x: beyond, width: x.end - beyond }),
    beyond && text(x.end - 4, y.start - 6, "end", "beyond the model"),
    svg("rect", { ...box, class: "frame" }),
    columns.map((each) => text(x.pixel(each), y.start + 15, "middle", tickLabel(each / hertz))),
    rows.map((each) => text(x.start - 6, y.pixel(each) + 4, "end", tickLabel(each / size))),
    text((x.start + x.end) / 2, y.start + 30, "middle", `Frequency (${frequencyUnit})`),
    text(x.start - 6, y.end - 9, "end", unit),
    match !== y && match.ticks(30).map((each) => text(x.end + 6, match.pixel(each) + 4, "start", tickLabel(each), "tick S11")),
    match !== y && text(x.end + 40, y.end - 9, "end", "S11 (dB)", "tick S11"),
  ];
}

/** Return the spread, and over it each set of curves. */
export function drawCurves(scales, sets, spread) {
  const path = (frequency, values, trace) => pathThrough(frequency, values, scales.x.pixel, axisOf(trace, scales).pixel);
  const band = (trace) => {
    const around = [...spread.frequency, ...spread.frequency.toReversed()];
    const d = path(around, [...trace.high, ...trace.low.toReversed()], trace);
    return svg("path", { class: `spread ${trace.name}`, d });
  };
  const curves = ({ frequency, traces, look }) =>
    traces
      .filter((trace) => valuesOf(trace, scales.quantity) && !(look === "kept" && trace.reflection))
      .toReversed()
      .map((trace) => {
        const d = path(frequency, valuesOf(trace, scales.quantity), trace);
        return svg("path", { class: `curve ${trace.name} ${look}`, d });
      });
  return svg("g", { class: "curves" }, spread && spread.traces.map(band), sets.map(curves));
}

/** Return the marker at a frequency: a line, and a dot on each of the design's own curves. */
export function drawMarker(scales, sets, frequency) {
  const own = sets.find(({ look }) => look === "own");
  const index = own && nearestIndex(own.frequency, frequency);
  const dot = (trace, [cx, cy]) => svg("circle", { class: trace.name, cx, cy, r: 3.5 });
  const traces = own?.traces ?? [];
  if (scales.smith) return traces.filter(({ re }) => re).map((t) => dot(t, smithPoint(scales.smith, t.re[index], t.im[index])));
  const { x, y, quantity } = scales;
  if (frequency < x.low || frequency > x.high) return [];
  const dots = traces.map((trace) => {
    const value = valuesOf(trace, quantity)?.[index];
    const height = value == null ? NaN : axisOf(trace, scales).pixel(value);
    return y.end <= height && height <= y.start && dot(trace, [x.pixel(frequency), height]);
  });
  return [svg("path", { d: `M${x.pixel(frequency)} ${y.end}V${y.start}` }), dots];
}
