// Refining and building, and then the downloads with the notes for ordering.

import { button, byId, fill, folded, hint, html, section, sectionBody, table } from "./dom.js";
import { downloadCards, link, sizeText } from "./downloads.js";
import { Lane } from "./server.js";
import { designing, edit, hasFinishedDesign, listen, redesign, specRequest, state } from "./state.js";
import { LaneStatus } from "./status.js";

function describe({ downloads, files, sections }) {
  const [first, ...others] = sections;
  return [
    !state.design.meets_spec && html("p", { class: "warning" }, `${state.design.verdict}. See the checks before you order.`),
    downloadCards(downloads),
    section(first),
    others.map((each) => folded(each.title, sectionBody(each))),
    folded("All files", table([], files.map((file) => [link(file, {}, file.title), sizeText(file.bytes)]))),
  ];
}

export function mountBuild(panel, open) {
  let built = null;
  let hasAsked = false; // for the build of this spec
  const lane = new Lane("build", show);
  const status = new LaneStatus(lane, "Building");
  const refine = html("input", { type: "checkbox", onchange: () => edit({ changes: { refine: refine.checked || null } }) });
  const option = html("label", {}, refine, "Refine by full-wave analysis first. That takes a while, and is wise before you order.");
  const start = button("Build", build, { class: "primary" });
  const [controls, result] = [html("div", { class: "row" }, start, option), html("div")];

  async function build() {
    hasAsked = true;
    const isDone = await lane.run(specRequest(), { build: (content) => (built = content) });
    if (isDone && state.exported.refine && state.design.model === "fast") redesign(); // to show the refined design
  }

  function show(event) {
    status.update();
    if (event === "progress") return;
    start.disabled = byId("build-now").disabled = !hasFinishedDesign() || lane.isBusy;
    start.hidden = Boolean(built);
    if (state.exported) refine.checked = state.exported.refine;
    if (hasFinishedDesign()) option.hidden = !state.design.can_refine;
    const offer = "The build has the KiCad project, the Gerbers, the parts list, the housing and a report.";
    fill(result, built ? describe(built) : !lane.isBusy && hint(offer));
  }

  byId("build-now").onclick = () => {
    open();
    build();
    panel.scrollIntoView({ block: "nearest" });
  };
  listen("spec", () => {
    lane.cancel();
    [built, hasAsked] = [null, false];
  });
  listen("status", () => {
    show();
    if (!hasAsked && hasFinishedDesign() && !designing.isBusy && state.design.is_built) build();
  });
  fill(panel, controls, status.element, result);
}
