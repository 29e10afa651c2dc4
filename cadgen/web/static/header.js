// The verdict, which is always in view, and the buttons that take the spec away.

import { byId, fill, html } from "./dom.js";
import { saveToml } from "./downloads.js";
import { designing, isBlank, listen, shownDesign, state } from "./state.js";
import { progressText, showNotice } from "./status.js";

/** Return the verdict's class, its line, and a second line of facts. */
function verdict() {
  const design = shownDesign();
  const { refusal } = designing;
  if (refusal) return ["missed", refusal.can_retry ? "Not designed" : "Refused", `${refusal.key}: ${refusal.cause}`];
  if (isBlank() && state.analysis) return ["waiting", `Full-wave analysis of ${state.analysis.name}`, state.analysis.facts];
  if (isBlank()) return ["waiting", "No filter yet", "Give a band that must pass, or choose a topology"];
  if (state.isStale) return ["waiting busy", progressText(designing, "Designing"), "You can go on editing meanwhile"];
  const model = design.model === "fast" ? "fast model" : "refined by full-wave analysis";
  const facts = [
    state.trial && "with the sliders moved",
    design.yield && !design.has_low_yield && `yield ${design.yield}`,
    !design.yield && designing.isBusy && progressText(designing, "sampling the yield"),
    model + (state.exported?.refine && design.model === "fast" ? ", refined when built" : ""),
    design.warnings.length > 0 && `${design.warnings.length} warning${design.warnings.length > 1 ? "s" : ""}`,
    design.description,
  ];
  const kind = [design.meets_spec ? "met" : "missed", design.has_low_yield && "doubtful", designing.isBusy && "busy"];
  const line = design.verdict + (design.has_low_yield ? `, but the yield is only ${design.yield}` : "");
  return [kind.filter(Boolean).join(" "), line, facts.filter(Boolean).join(" · ")];
}

function showVerdict() {
  byId("verdict").hidden = byId("actions").hidden = !state.spec;
  if (!state.spec) return;
  const [kind, line, facts] = verdict();
  byId("verdict").className = kind;
  fill(byId("verdict"), html("strong", { title: line }, line), html("span", { title: facts }, facts));
  byId("save-spec").disabled = byId("copy-command").disabled = !state.exported;
  byId("bench").classList.toggle("stale", state.isStale && state.design !== null);
}

async function copyCommand({ target }) {
  try {
    await navigator.clipboard.writeText(state.exported.command);
  } catch {
    return showNotice({ key: "clipboard", cause: "the browser keeps it closed", way_out: "copy it from the Spec tab" });
  }
  target.textContent = "Copied";
  setTimeout(() => (target.textContent = "Copy command"), 1500);
}

export function mountHeader() {
  listen("status design curves", showVerdict);
  byId("save-spec").onclick = () => saveToml(state.exported.file, state.exported.text);
  byId("copy-command").onclick = copyCommand;
}
