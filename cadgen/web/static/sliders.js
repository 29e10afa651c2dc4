// A slider for each dimension and for the laminate. The curve follows, with nothing fitted again.

import { button, fill, hint, html } from "./dom.js";
import { Lane } from "./server.js";
import { announce, edit, hasFinishedDesign, listen, specRequest, state } from "./state.js";
import { refusalBox } from "./status.js";

const lane = new Lane("sliders");
const [refusal, grid, tools] = [html("div"), html("div", { class: "sliders" }), html("div", { class: "row" })];
const [pinButton, resetButton] = [button("Pin in the spec, and refit the rest", pin), button("Reset", reset)];
let positions = {}; // of the sliders that were moved
let isPending = false; // they have moved again since the running job began
let design = null; // that the sliders are of

/** Ask for the curve at the latest positions. Those that a drag passes meanwhile are skipped. */
async function follow() {
  isPending = lane.isBusy;
  if (isPending) return;
  await lane.run({ ...specRequest(), positions }, { design: (trial) => announce("design", (state.trial = trial)) });
  showTools();
  if (isPending) follow();
}

const movedDimensions = () => design?.sliders.filter((each) => each.pin && each.name in positions) ?? [];

function pin() {
  edit({ changes: Object.fromEntries(movedDimensions().map((each) => [each.pin, `${positions[each.name]} ${each.unit}`.trim()])) });
}

function reset() {
  state.trial = design = null;
  announce("design");
}

function showTools() {
  pinButton.disabled = !movedDimensions().length;
  resetButton.disabled = !Object.keys(positions).length;
  fill(refusal, lane.refusal && refusalBox({ ...lane.refusal, changes: null }));
}

function sliderRow({ name, about, unit, digits, step, value, low, high }) {
  const range = { min: low, max: high, step, value: value.toFixed(digits) };
  const move = ({ target }) => {
    if (!target.reportValidity() || target.value === "") return;
    positions = { ...positions, [name]: Number(target.value) };
    slider.value = number.value = positions[name].toFixed(digits);
    row.classList.toggle("moved", positions[name] !== value);
    follow();
  };
  const slider = html("input", { type: "range", id: `slider-${name}`, ...range, oninput: move });
  const number = html("input", { type: "number", "aria-label": `${name} as a number`, ...range, onchange: move });
  const label = html("label", { for: slider.id, title: about }, html("code", {}, name), html("small", {}, about));
  const row = html("div", { class: "slider" }, label, slider, number, html("span", {}, unit));
  return row;
}

export function mountSliders(panel) {
  fill(tools, pinButton, resetButton, hint("A slider changes one thing on the fast model, and leaves the spec alone."));
  fill(panel, tools, refusal, grid);
  listen("design", () => {
    const current = hasFinishedDesign() ? state.design : null;
    if (current && current === design) return;
    lane.cancel();
    [design, positions, isPending] = [current, {}, false];
    fill(grid, design?.sliders.map(sliderRow));
    showTools();
  });
}
