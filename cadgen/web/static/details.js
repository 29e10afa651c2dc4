// The pane under the curve, with a tab for each step from the candidates to the measurement.

import { mountBuild } from "./build.js";
import { mountCandidates } from "./candidates.js";
import { mountChecks } from "./checks.js";
import { Tabs, byId, fill, hint, html } from "./dom.js";
import { mountMeasurement } from "./measurement.js";
import { mountOwnBoard } from "./own-board.js";
import { mountSliders } from "./sliders.js";
import { listen, state } from "./state.js";

function mountSpec(panel) {
  listen("status", () => {
    if (!state.exported) return fill(panel, hint("The spec file and its command are shown here once the keys are valid."));
    const { file, text, command } = state.exported;
    const block = (title, content) => html("section", {}, html("h3", {}, title), html("pre", { tabindex: 0 }, content));
    fill(panel, html("div", { class: "columns" }, block(file, text), block("The command that builds the same", command)));
  });
}

const STEPS = {
  checks: ["Checks", mountChecks],
  candidates: ["Candidates", mountCandidates],
  sliders: ["Tune", mountSliders],
  build: ["Build", mountBuild],
  measurement: ["Measure", mountMeasurement],
  board: ["Your board", mountOwnBoard],
  spec: ["Spec", mountSpec],
};

export function mountDetails() {
  const steps = Object.entries(STEPS);
  const panels = steps.map(([name, [title]]) => html("div", { id: name, role: "tabpanel", "aria-label": title }));
  const show = (name) => panels.forEach((panel) => (panel.hidden = panel.id !== name));
  const tabs = new Tabs(Object.fromEntries(steps.map(([name, [title]]) => [name, title])), show);
  fill(byId("details"), html("div", { class: "bar" }, tabs.element), html("div", { class: "panels" }, panels));
  steps.forEach(([name, [, mount]], index) => mount(panels[index], () => tabs.select(name)));
  show(tabs.current);
  listen("spec", () => state.spec || tabs.select("checks"));
}
