// The pane with the response: its views, its zoom, its marker and its legend.

import { Scale, clamp, nearestIndex, signed, withUnit } from "./axes.js";
import { Tabs, button, byId, fill, html, svg } from "./dom.js";
import { dragHandle, drawBand, drawLimits } from "./limits.js";
import { drawCurves, drawFrame, drawMarker, plotArea } from "./plot.js";
import { drawSmith, impedanceText, nearestOnSmith } from "./smith.js";
import { announce, edit, listen, shownDesign, state } from "./state.js";

const BLANK = { band: [1e6, 1e10], levels: [-80, 3], isLog: true };
const MAX_KEPT = 4;

const view = {
  preset: "limits", // or "pass", "whole", or null once the user has zoomed
  ...BLANK,
  marker: null, // Hz
  tool: null, // the list of bands that a drag adds to; without one it zooms
  hidden: new Set(),
};
const canvas = svg("svg", { class: "plot", tabindex: 0, role: "application" });
const [markerLayer, dragLayer] = [svg("g", { class: "marker" }), svg("g", { class: "dragged" })];
const legend = html("div", { class: "legend" });
const toolbar = html("div", { class: "tools" });
const tabs = new Tabs({ level: "Magnitude", delay: "Group delay", smith: "Smith chart" }, () => draw());
let scales = null; // of the plot as it was last drawn

/** Return all sets of curves that are drawn, with the design's own last. */
function curveSets() {
  const sets = [
    ...state.kept.map((kept) => ({ ...kept, look: "kept" })),
    state.trial && { ...(state.trial.unmoved ?? state.design.response), look: "kept", label: "unmoved" },
    state.measured && { ...state.measured, look: "measured", label: "measured" },
    state.analysis && { ...state.analysis.response, look: state.design ? "analysed" : "own", label: "your board" },
    state.design && { ...shownDesign().response, look: "own" },
  ];
  return sets.filter(Boolean);
}

const visible = (set) => set && { ...set, traces: set.traces.filter(({ name }) => !view.hidden.has(name)) };

/** Return the band, the levels and the kind of axis that a preset stands for. */
function presetView(preset) {
  const { design, spec } = state;
  const edges = spec.handles.flatMap(({ low, high }) => [low, high]);
  const deepest = Math.min(-50, ...[...spec.handles, ...(design?.mask.limits ?? [])].map(({ db }) => db - 12));
  if (!design && state.analysis) return analysisView(preset);
  if (!design) return { ...BLANK, ...(edges.length && { band: [Math.min(...edges) / 3, Math.max(...edges) * 3] }) };
  const { frequency, traces } = design.response;
  const [first, last] = [frequency[0], frequency.at(-1)];
  const peak = Math.max(...traces.filter((trace) => !trace.reflection).flatMap(({ db }) => db));
  const top = Math.max(peak, 0);
  const isLogOver = ([low, high]) => high > 10 * low && design.mask.high_hz < Math.max(1e5, high / 10);
  if (preset === "pass") {
    const [low, high] = design.mask.drawn_hz ?? [design.mask.low_hz, design.mask.high_hz];
    const reach = Math.min((high / low) ** 0.6, 2);
    const around = { lowpass: [first, 1.5 * high], highpass: [low / 1.5, 4 * high] }[design.mask.kind];
    const band = (around ?? (low < high ? [low / reach, high * reach] : design.skirts)).map((f) => clamp(f, first, last));
    const levels = design.mask.kind === "bandstop" ? [deepest, top + 3] : [Math.floor(peak - 5), top + 0.3];
    return { band, levels, isLog: false };
  }
  const reach = Math.min(design.skirts[1] / design.skirts[0], 2) ** 0.3;
  const skirts = [Math.max(design.skirts[0] / reach, first), Math.min(design.skirts[1] * reach, last)];
  const [low, high] = [Math.min(skirts[0], ...edges), Math.max(skirts[1], ...edges)];
  const spare = Math.min((high - low) / 25, low / 5);
  const band = preset === "whole" ? [first, last] : [low - spare, high + (high - low) / 25];
  return { band, levels: [Math.min(deepest, preset === "whole" ? -90 : 0), top + 3], isLog: isLogOver(band) };
}

function analysisView(preset) {
  const { frequency, traces } = state.analysis.response;
  const peak = Math.max(...traces[0].db);
  const levels = { pass: [Math.floor(peak - 5), 0.3], whole: [-90, 3] }[preset] ?? [-60, 3];
  return { band: [frequency[0], frequency.at(-1)], levels, isLog: false };
}

/** Zoom to a new analysis that lies wholly beside what the plot shows of a design. */
function revealAnalysis() {
  const own = analysisView();
  if (own.band[0] > view.band[1] || own.band[1] < view.band[0]) Object.assign(view, own, { preset: state.design ? null : "limits" });
  draw();
}

function draw() {
  const { width, height } = canvas.getBoundingClientRect();
  if (!state.spec || !width) return;
  if (view.preset && !(state.isStale && state.design)) Object.assign(view, presetView(view.preset));
  const sets = curveSets().map(visible);
  if (tabs.current === "smith") {
    scales = { smith: { x: width / 2, y: height / 2, radius: Math.min(width, height) / 2 - 22 } };
    fill(canvas, drawSmith(scales.smith, sets, view.band), markerLayer);
  } else {
    const hasOwnMatchAxis = tabs.current === "level" && view.levels[1] - view.levels[0] < 30;
    const area = plotArea(width, height, hasOwnMatchAxis);
    const x = new Scale(view.band, [area.left, area.right], view.isLog);
    const y = new Scale(tabs.current === "level" ? view.levels : delayRange(sets), [area.bottom, area.top]);
    scales = { x, y, match: hasOwnMatchAxis ? new Scale([-50, 2], [area.bottom, area.top]) : y, quantity: tabs.current };
    const spread = tabs.current === "level" && !state.trial && visible(state.design?.spread);
    const limits = tabs.current === "level" && drawLimits(scales, shownDesign(), state.spec.handles, view.hidden);
    const clipped = svg("g", { "clip-path": "url(#plot-area)" }, drawCurves(scales, sets, spread), limits, dragLayer);
    fill(canvas, drawFrame(scales, shownDesign()?.mask.valid_to_hz), clipped, markerLayer);
  }
  canvas.classList.toggle("drawing", Boolean(view.tool));
  showTools();
  showMarker();
}

function delayRange(sets) {
  const inView = ({ frequency, traces }) =>
    traces.flatMap(({ delay }) => delay?.filter((_, at) => view.band[0] <= frequency[at] && frequency[at] <= view.band[1]) ?? []);
  const delays = sets.filter(({ look }) => look !== "measured").flatMap(inView);
  return [0, 1.1 * delays.reduce((most, delay) => Math.max(most, delay), 0) || 1e-8];
}

function readingOf(trace, index) {
  if (tabs.current === "level") return trace.db[index] === null ? "" : `${signed(trace.db[index], 2)} dB`;
  if (tabs.current === "delay") return trace.delay[index] === null ? "" : withUnit(trace.delay[index], "s");
  return impedanceText(trace.re[index], trace.im[index], state.design?.impedance ?? 50);
}

/** Show the marker, and each curve's value at it in the legend. A click on a curve's name hides it. */
function showMarker() {
  const sets = curveSets();
  const own = sets.at(-1)?.frequency;
  const frequency = own && view.marker !== null ? own[nearestIndex(own, view.marker)] : view.marker;
  fill(markerLayer, frequency !== null && drawMarker(scales, sets.map(visible), frequency));
  const isDrawn = (trace) => trace[{ level: "db", delay: "delay", smith: "re" }[tabs.current]];
  const entries = sets.toReversed().map((set, number) =>
    set.traces.filter((trace) => isDrawn(trace) && (set.look !== "kept" || !trace.reflection || scales.smith)).map((trace) => {
      const isCovered = frequency !== null && set.frequency[0] <= frequency && frequency <= set.frequency.at(-1);
      const toggle = () => draw(view.hidden.delete(trace.name) || view.hidden.add(trace.name));
      const label = [
        html("i", { class: `swatch ${trace.name} ${set.look}` }),
        `${trace.name} ${set.label ?? ""}`,
        html("output", {}, isCovered && readingOf(trace, nearestIndex(set.frequency, frequency))),
      ];
      return button(label, toggle, { id: `curve-${number}-${trace.name}`, "aria-pressed": `${!view.hidden.has(trace.name)}` });
    }),
  );
  const hasSpread = tabs.current === "level" && !state.trial && state.design?.spread;
  fill(
    legend,
    html("output", { class: "at" }, frequency !== null && withUnit(frequency, "Hz", resolution(frequency))),
    entries,
    hasSpread && html("span", {}, html("i", { class: "swatch spread" }), "95 % of those built"),
  );
}

const resolution = (frequency) => Math.min(frequency, view.band[1] - view.band[0]) / 1000;

function showTools() {
  const toggle = (id, label, isOn, action) => button(label, () => draw(action()), { id, "aria-pressed": `${isOn}` });
  const preset = (name, label) => toggle(`view-${name}`, label, view.preset === name, () => (view.preset = name));
  const tool = (key, label) => toggle(`draw-${key}`, label, view.tool === key, () => (view.tool = view.tool === key ? null : key));
  const group = (label, ...buttons) => html("div", { class: "group", role: "group", "aria-label": label }, buttons);
  fill(
    toolbar,
    group("Zoom", preset("limits", "Limits"), preset("pass", "Close-up"), preset("whole", "Whole")),
    toggle("log-axis", "Log", view.isLog, () => Object.assign(view, { preset: null, isLog: !view.isLog })),
    tabs.current === "level" && group("Draw a band", tool("must_pass", "+ Pass band"), tool("reject", "+ Stop band")),
    group(
      "Kept curves",
      button("Keep curve", keepCurve, { id: "keep-curve", disabled: !state.design && !state.analysis }),
      state.kept.length > 0 && button("Clear", () => announce("curves", (state.kept = []))),
    ),
  );
}

function keepCurve() {
  const { response, topology, name } = shownDesign() ?? state.analysis;
  const number = (state.kept.at(-1)?.number ?? 0) + 1;
  state.kept = [...state.kept, { ...response, number, label: `kept ${number}, ${topology ?? name}` }].slice(-MAX_KEPT);
  announce("curves");
}

function zoomTo([low, high], levels = view.levels) {
  const band = [Math.max(low, high * 1e-9, 0.01), Math.min(high, 2e11)];
  if (band[1] - band[0] > 1e-7 * band[1]) draw(Object.assign(view, { preset: null, band, levels }));
}

function pointOf({ clientX, clientY }) {
  const { left, top } = canvas.getBoundingClientRect();
  return { x: clientX - left, y: clientY - top };
}

/** A drag that zooms to a box. One that is nearly level zooms the frequency alone. */
function zoomBox(start) {
  const isFlat = (end) => Math.abs(end.y - start.y) < 25 || tabs.current !== "level";
  const span = (scale, one, other) => [scale.value(one), scale.value(other)].sort((a, b) => a - b);
  return {
    preview(end) {
      const [top, bottom] = isFlat(end) ? [scales.y.end, scales.y.start] : [start.y, end.y];
      return svg("path", { class: "zoom-box", d: `M${start.x} ${top}H${end.x}V${bottom}H${start.x}Z` });
    },
    finish: (end) => zoomTo(span(scales.x, start.x, end.x), isFlat(end) ? view.levels : span(scales.y, start.y, end.y)),
  };
}

let drag = null;

function startDrag(event) {
  moveMarker(event);
  if (!scales.x || event.button) return;
  const start = pointOf(event);
  const sendDrag = (moved) => {
    view.tool = null;
    edit({ drag: moved }).then(draw);
  };
  const { grip } = event.target;
  const action = view.tool && tabs.current === "level" ? drawBand(scales, view.tool, start, sendDrag) : grip ? dragHandle(scales, grip, start, sendDrag) : zoomBox(start);
  drag = { start, ...action };
  canvas.setPointerCapture(event.pointerId);
}

function endDrag(event) {
  const [ended, end] = [drag, pointOf(event)];
  drag = null;
  fill(dragLayer);
  if (ended && event.type === "pointerup" && Math.hypot(end.x - ended.start.x, end.y - ended.start.y) > 3) ended.finish(end);
}

function moveMarker(event) {
  const point = pointOf(event);
  if (drag) return fill(dragLayer, drag.preview(point));
  const { x, smith } = scales;
  view.marker = smith ? nearestOnSmith(smith, curveSets().at(-1), view.band, point) : x.value(clamp(point.x, x.start, x.end));
  showMarker();
}

function pressKey(event) {
  const x = scales.x ?? new Scale(view.band, [0, 600], view.isLog);
  const at = clamp(x.pixel(view.marker ?? x.value((x.start + x.end) / 2)), x.start, x.end);
  const side = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
  const factor = { "+": 1.5, "=": 1.5, "-": 1 / 1.5 }[event.key];
  const frequency = curveSets().at(-1)?.frequency;
  if (event.altKey || event.ctrlKey || event.metaKey) return;
  if (side && frequency) {
    const index = nearestIndex(frequency, x.value(at)) + side * (event.shiftKey ? 10 : 1);
    view.marker = frequency[clamp(index, 0, frequency.length - 1)];
    showMarker();
  } else if (factor) zoomTo(x.zoomed(factor, at));
  else if (event.key === "Escape") draw(Object.assign(view, { preset: "limits", tool: null }), (drag = null), fill(dragLayer));
  else return;
  event.preventDefault();
}

function turnWheel(event) {
  if (!scales.x) return;
  event.preventDefault();
  zoomTo(scales.x.zoomed(event.deltaY < 0 ? 1.2 : 1 / 1.2, pointOf(event).x));
}

export function mountResponse() {
  const frame = html("div", { class: "canvas" }, canvas);
  fill(byId("response"), html("div", { class: "bar" }, tabs.element, toolbar), frame, legend);
  canvas.setAttribute("aria-label", "Response. The arrow keys move the marker, + and − zoom, and Escape zooms back.");
  const listeners = { pointerdown: startDrag, pointermove: moveMarker, pointerup: endDrag, pointercancel: endDrag, keydown: pressKey, wheel: turnWheel };
  for (const [type, listener] of Object.entries(listeners)) canvas.addEventListener(type, listener);
  canvas.addEventListener("dblclick", () => draw((view.preset = "limits")));
  new ResizeObserver(draw).observe(frame);
  listen("spec", () => state.spec || Object.assign(view, { preset: "limits", marker: null, tool: null }));
  listen("design curves", draw);
  listen("analysis", revealAnalysis);
}
