// The filters that can do the job, as they are found. A spec without a topology starts the search by itself.

import { button, fill, folded, hint, html, table } from "./dom.js";
import { drawingElement } from "./drawing.js";
import { Lane } from "./server.js";
import { designing, edit, hasFinishedDesign, isBlank, listen, state } from "./state.js";
import { LaneStatus } from "./status.js";

const titleOf = ({ topology, substrate }) => (substrate ? `${topology} on ${substrate}` : topology);

/** Put a candidate's keys in place of those of the last one, and of the dimensions that were pinned for it. */
function pick({ changes }) {
  const former = Object.fromEntries([...state.spec.picked, "dimensions"].map((key) => [key, null]));
  edit({ changes: { ...former, ...changes }, picked: Object.keys(changes) });
}

function card(candidate, index) {
  const facts = { Loss: "loss", Size: "size", Yield: "yield", "Relative cost": "cost" };
  const texts = { ...(hasFinishedDesign() && state.design.resolved), ...state.spec.texts };
  const isPicked = Object.entries(candidate.changes).every(([key, value]) => texts[key] === String(value));
  const fact = ([title, key]) => html("div", {}, html("dt", {}, title), html("dd", {}, candidate[key]));
  return button(
    [
      candidate.sketch && drawingElement(candidate.sketch, 170, 84, true),
      html("strong", {}, candidate.topology),
      html("small", {}, [`order ${candidate.order}`, candidate.substrate].filter(Boolean).join(", ")),
      html("dl", {}, Object.entries(facts).map(fact)),
    ],
    () => pick(candidate),
    { class: "card", id: `candidate-${index}`, "aria-pressed": `${isPicked}` },
  );
}

function ruledOut({ candidates, others, advice }) {
  return [
    !candidates.length && html("p", { class: "warning" }, "No topology can do this. Ease what the reasons below name."),
    advice && html("p", {}, `${advice.text}:`, html("pre", {}, advice.command)),
    others.length > 0 && folded("Why the others are ruled out", table([], others.map((each) => [titleOf(each), each.reason]))),
  ];
}

export function mountCandidates(panel, open) {
  let [found, ranking, job] = [new Map(), null, null]; // `job` is the one that was searched for, as JSON
  const lane = new Lane("candidates", show);
  const status = new LaneStatus(lane, "Trying topologies");
  const start = button("Find candidates", search, { class: "primary" });
  const idle = html("div", { class: "row" }, start, hint("Try every topology and laminate on these limits."));
  const [cards, rest] = [html("div", { class: "cards" }), html("div")];

  function search() {
    [found, ranking, job] = [new Map(), null, JSON.stringify(state.spec.job)];
    const topology = state.spec.picked.includes("topology") ? null : state.spec.keys.topology;
    lane.run({ keys: state.spec.job, files: state.files, topology }, {
      candidate: (candidate) => found.set(titleOf(candidate), candidate),
      ranking: (content) => (ranking = content),
    });
  }

  function show(event) {
    status.update();
    idle.hidden = lane.isBusy || ranking !== null;
    start.disabled = !state.spec || isBlank();
    if (event === "progress") return;
    fill(cards, state.spec && (ranking?.candidates ?? [...found.values()]).map(card));
    fill(rest, ranking && ruledOut(ranking));
  }

  listen("spec", () => {
    if (job !== JSON.stringify(state.spec?.job)) {
      lane.cancel();
      [found, ranking, job] = [new Map(), null, null];
    }
    show();
  });
  listen("design", show);
  listen("status", () => {
    if (job === null && hasFinishedDesign() && !designing.isBusy && !state.spec.keys.topology && state.design.meets_spec) {
      search();
      if (!panel.dataset.hasOpened) open();
      panel.dataset.hasOpened = true;
    }
  });
  fill(panel, idle, status.element, cards, rest);
}
