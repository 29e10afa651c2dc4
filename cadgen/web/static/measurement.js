// A measurement over the prediction, with the likely cause of the difference and the corrected design.

import { button, chooseFiles, fill, hint, html, section, warnings } from "./dom.js";
import { saveToml } from "./downloads.js";
import { Lane, upload } from "./server.js";
import { announce, edit, listen, specRequest, state } from "./state.js";
import { LaneStatus } from "./status.js";

const lane = new Lane("compare", show);
const status = new LaneStatus(lane, "Comparing");
const trace = html("input", { placeholder: "S21", size: 8, onchange: () => lastFile && compareWith(lastFile) });
const [choose, remove] = [button("Choose a measurement…", chooseFile, { class: "primary" }), button("Remove", clear)];
const result = html("div");
let [diagnosis, lastFile, open] = [null, null, null];
let hasCorrected = false; // the spec is the one that the last diagnosis gave

function chooseFile() {
  chooseFiles(([file]) => compareWith(file));
}

export function compareWith(file) {
  [diagnosis, lastFile] = [null, file];
  open();
  const spec = state.design ? specRequest() : { analysis: state.analysis?.id };
  lane.run(upload(file).then(({ id }) => ({ ...spec, file: id, trace: trace.value })), {
    measured: (curves) => announce("curves", (state.measured = curves)),
    diagnosis: (content) => (diagnosis = content),
  });
}

function clear() {
  lane.cancel();
  state.measured = diagnosis = lastFile = null;
  announce("curves");
  show();
}

function describe({ verdict, meets_spec: isMet, advice, sections, corrected, laminate }) {
  const take = async () => {
    await edit({ keys: corrected, picked: [] });
    hasCorrected = true;
    show();
  };
  return [
    verdict && html("p", { class: isMet ? "ok" : "miss" }, verdict),
    advice.map((line) => html("p", {}, line)),
    html(
      "div",
      { class: "row" },
      corrected && button("Take the corrected design", take, { class: "way-out" }),
      laminate && button("Save the fitted laminate", () => saveToml("laminate.toml", laminate)),
    ),
    warnings(diagnosis.warnings),
    html("div", { class: "columns even" }, sections.map(section)),
  ];
}

function show() {
  status.update();
  choose.disabled = !state.design && !state.analysis;
  remove.hidden = !state.measured;
  const offer = "Drop a Touchstone or CSV file of up to 20 MB on the page. Its port 1 must be the filter's input.";
  const taken = "The form now holds the corrected spec, which is refined when you build it. The browser's Back undoes this.";
  fill(result, diagnosis ? describe(diagnosis) : !lane.isBusy && hint(hasCorrected ? taken : offer));
}

export function mountMeasurement(panel, openPanel) {
  open = openPanel;
  const label = html("label", {}, "If the file does not say what it holds:", trace);
  fill(panel, html("div", { class: "row" }, choose, remove, label), status.element, result);
  listen("spec", () => {
    lane.cancel();
    hasCorrected = false;
    diagnosis = null; // it was of another design; the measured curve stays, to compare with
  });
  listen("design curves", show);
}
