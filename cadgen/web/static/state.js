// The spec and its design. The address holds the whole spec, so reload, back and bookmarks need nothing else.
//
// Parts of the page listen for these topics:
//   "spec"    the keys have changed, or the page has gone to or from the start
//   "design"  there is a new design, or a new trial of it with the sliders
//   "status"  the job of designing has begun, gone on or ended
//   "curves"  a kept, measured or analysed curve has come or gone
//   "analysis"  that of a board has come

import { Lane, requestEdit } from "./server.js";

export const state = {
  catalogue: null,
  spec: null, // the server's answer to the last edit; null on the start page
  files: {}, // the id of each attached file, by its name
  exported: null, // the spec as a file and as a command, once it is known to be valid
  design: null,
  isStale: false, // the design is of an earlier spec
  trial: null, // the design with the sliders moved
  kept: [],
  measured: null,
  analysis: null, // of a board of the user's own
  canUndo: false,
};

const topics = new EventTarget();
export const announce = (topic) => topics.dispatchEvent(new Event(topic));
export const listen = (names, listener) => names.split(" ").forEach((name) => topics.addEventListener(name, listener));

export const designing = new Lane("design", () => announce("status"));
export const shownDesign = () => state.trial ?? state.design;
export const specRequest = () => ({ keys: state.spec.keys, files: state.files });
export const hasFinishedDesign = () => Boolean(state.design?.sliders) && !state.isStale;
export const isBlank = () => !(state.spec.keys.topology || state.spec.keys.must_pass);

export const addressOf = (place) => `#${encodeURIComponent(JSON.stringify(place))}`;

let edits = Promise.resolve(); // each edit starts from the result of the one before

function enqueue(step) {
  const fail = (refusal) => new CustomEvent("failure", { detail: { refusal, retry: () => enqueue(step) } });
  edits = edits.then(step).catch((refusal) => topics.dispatchEvent(fail(refusal)));
  return edits;
}

/** Change the spec. `request` has `typed`, `changes` or `drag`, and may give other `keys` to start from. */
export function edit(request, files = {}) {
  return enqueue(async () => {
    const spec = await requestEdit({ keys: state.spec?.keys, picked: state.spec?.picked, ...request });
    const before = JSON.stringify([state.spec?.keys, state.files]);
    state.files = { ...state.files, ...files };
    if (before === JSON.stringify([spec.keys, state.files])) return announce("design"); // puts a dragged limit back
    history.pushState(null, "", addressOf({ keys: spec.keys, files: state.files, picked: spec.picked }));
    state.canUndo = true;
    adopt(spec);
  });
}

/** Leave the start page for an empty spec. Any other spec stays. */
export function leaveStart() {
  if (state.spec) return edits;
  history.pushState(null, "", addressOf({ keys: {} }));
  return followAddress();
}

/** Show what the address holds. */
export function followAddress() {
  return enqueue(async () => {
    const place = readAddress();
    const spec = place ? await requestEdit({ keys: place.keys, picked: place.picked }) : null;
    Object.assign(state, { files: place?.files ?? {}, canUndo: false });
    if (spec?.keys.topology !== state.spec?.keys.topology) state.design = state.measured = null; // of another filter
    adopt(spec);
  });
}

function readAddress() {
  if (location.hash.length < 2) return null;
  try {
    const place = JSON.parse(decodeURIComponent(location.hash.slice(1)));
    if (place.keys.constructor === Object) return place;
  } catch {
    // refused below
  }
  adopt(null);
  throw { key: "address", cause: "it holds no spec, and may have been cut short", way_out: "copy all of it again" };
}

function adopt(spec) {
  designing.cancel();
  Object.assign(state, { spec, exported: null, trial: null, isStale: true });
  if (!spec || isBlank()) state.design = null;
  if (!spec) state.measured = state.analysis = null;
  announce("spec");
  announce("design");
  announce("status");
  if (spec && !isBlank()) redesign();
}

export function redesign() {
  return designing.run(specRequest(), {
    spec: (exported) => (state.exported = exported),
    design: (design) => {
      Object.assign(state, { design, isStale: false, trial: null });
      announce("design");
    },
  });
}
