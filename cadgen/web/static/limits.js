// The limits on the plot, and dragging them. A drag has a `preview` and a `finish`, which both take the pointer's place.

import { clamp, signed, withUnit } from "./axes.js";
import { svg } from "./dom.js";

const HATCH = 9; // pixels of shade on the side of a limit that the curve must stay out of
const LEAST_HALF_WIDTH = 7; // pixels, so that a limit at one frequency can be seen and held

function limitLine(x, y, { low, high, db, passes }, kind) {
  const [level, middle] = [y.pixel(db), (x.pixel(low) + x.pixel(high)) / 2];
  const [left, right] = low === high ? [middle - LEAST_HALF_WIDTH, middle + LEAST_HALF_WIDTH] : [x.pixel(low), x.pixel(high)];
  const shade = low === high ? `L${middle} ${level + (passes ? HATCH : -HATCH)}Z` : `v${passes ? HATCH : -HATCH}H${left}Z`;
  return svg(
    "g",
    { class: `limit ${kind}` },
    svg("path", { class: "shade", d: `M${left} ${level}H${right}${shade}` }),
    svg("path", { d: `M${left} ${level}H${right}` }),
  );
}

/** Return the parts of a handle that can be held. Each has a `grip`, which says what it moves. */
function grips(x, y, handle) {
  const [left, right, level] = [x.pixel(handle.low), x.pixel(handle.high), y.pixel(handle.db)];
  const grip = (part, element) => Object.assign(element, { grip: { handle, part, y } });
  const knob = (part, at) => grip(part, svg("circle", { class: `grip ${part}`, "data-key": handle.key, cx: at, cy: level, r: 4 }));
  if (handle.low === handle.high && !handle.fixed_band) return knob("point", left);
  const apart = Math.max(0, LEAST_HALF_WIDTH - (right - left) / 2);
  const d = `M${left - apart} ${level}H${right + apart}`;
  return [
    grip("line", svg("path", { class: "grip line", "data-key": handle.key, d })),
    !handle.fixed_band && [knob("low", left - apart), knob("high", right + apart)],
  ];
}

/** Return the name of the S-parameter that a limit is on. That of an isolation stands below, clear of a rejection's. */
function pathLabel(x, y, { low, high, db, passes, parameter, key }) {
  const place = { x: (x.pixel(low) + x.pixel(high)) / 2, y: y.pixel(db) + (passes || key === "isolation" ? HATCH + 12 : -HATCH - 3) };
  return svg("text", { ...place, class: `path ${parameter}`, "text-anchor": "middle" }, parameter);
}

/** Return the limits that the design is judged by, and over them the handles of those that the spec states. */
export function drawLimits({ x, y, match }, design, handles, hidden) {
  const judged = (design?.mask.limits ?? [])
    .filter(({ parameter }) => !hidden.has(parameter))
    .map(({ parameter, low_hz: low, high_hz: high, db, above: passes }) => ({ parameter, low, high, db, passes }));
  const matches = judged.filter(({ parameter }) => parameter === "S11");
  const isStated = ({ low, high, db }) => handles.some((each) => each.low === low && each.high === high && each.db === db);
  const implied = judged.filter((limit) => !matches.includes(limit) && !isStated(limit));
  const isMultiport = design?.response.traces.length > 2;
  return [
    svg("g", { class: "curves" }, implied.map((limit) => limitLine(x, y, limit, limit.passes ? "passes" : "stops"))),
    matches.map((limit) => [
      limitLine(x, match, limit, "match"),
      grips(x, match, { ...limit, key: "return_loss", fixed_band: true }),
    ]),
    isMultiport && handles.filter(({ parameter }) => parameter).map((handle) => pathLabel(x, y, handle)),
    handles.map((handle) => {
      const kind = handle.is_limit ? (handle.passes ? "passes" : "stops") : "edges";
      return svg("g", { class: `handle ${handle.passes ? "passes" : "stops"}` }, limitLine(x, y, handle, kind), grips(x, y, handle));
    }),
  ];
}

/** Return a limit as it is being dragged, with its figures beside it. */
function previewOf(x, y, limit, point) {
  const step = x.value(point.x + 1) - x.value(point.x);
  const band = [...new Set([limit.low, limit.high])].map((edge) => withUnit(edge, "Hz", step)).join(" to ");
  const place = { x: clamp(point.x, x.start + 110, x.end - 110), y: clamp(point.y - 16, y.end + 14, y.start) };
  const label = svg("text", { ...place, "text-anchor": "middle" }, `${band}, ${signed(limit.db, 1)} dB`);
  return [limitLine(x, y, limit, limit.passes ? "passes" : "stops"), label];
}

const levelAt = (y, pixel) => Math.min(y.roundValue(clamp(pixel, y.end, y.start)), -0.1);
const frequencyAt = (x, pixel) => x.roundValue(clamp(pixel, x.start, x.end));

/** A drag of an edge moves that edge. A drag of the line moves its level or the whole band, whichever it goes along. */
export function dragHandle({ x }, { handle, part, y }, start, send) {
  const moved = (end) => {
    const [dx, dy] = [end.x - start.x, end.y - start.y];
    const shifted = (edge) => x.roundValue(Math.max(x.pixel(edge) + dx, x.pixel(edge / 100)));
    const isUpright = handle.fixed_band || (!handle.fixed_level && Math.abs(dy) > Math.abs(dx));
    if (part === "low") return { band: [shifted(handle.low), handle.high] };
    if (part === "high") return { band: [handle.low, shifted(handle.high)] };
    if (isUpright) return { db: levelAt(y, y.pixel(handle.db) + dy) };
    const low = shifted(handle.low);
    return { band: [low, low + handle.high - handle.low] };
  };
  return {
    preview(end) {
      const { band = [handle.low, handle.high], db = handle.db } = moved(end);
      return previewOf(x, y, { ...handle, low: Math.min(...band), high: Math.max(...band), db }, end);
    },
    finish: (end) => send({ key: handle.key, index: handle.index, ...moved(end) }),
  };
}

/** A drag that adds a band to the list `key`, from where it starts to where it ends, at the level where it ends. */
export function drawBand({ x, y }, key, start, send) {
  const drawn = (end) => {
    const [low, high] = [start.x, end.x].map((pixel) => frequencyAt(x, pixel)).sort((one, other) => one - other);
    return { low, high, db: levelAt(y, end.y), passes: key === "must_pass" };
  };
  return {
    preview: (end) => previewOf(x, y, drawn(end), end),
    finish(end) {
      const { low, high, db } = drawn(end);
      send({ key, band: [low, high], db });
    },
  };
}
