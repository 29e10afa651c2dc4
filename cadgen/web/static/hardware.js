// The pane beside the curve: the sketch to scale, and on demand the finished board, the schematic and the assembly.

import { AssemblyView } from "./assembly.js";
import { Tabs, button, byId, fill, hint, html } from "./dom.js";
import { addressOfFile } from "./downloads.js";
import { drawingElement } from "./drawing.js";
import { Lane } from "./server.js";
import { hasFinishedDesign, listen, shownDesign, specRequest, state } from "./state.js";
import { LaneStatus } from "./status.js";

const MAX_ZOOM = 8;

const frame = html("div", { class: "canvas" });
const scroller = html("div", { class: "scroller" });
const caption = html("div", { class: "legend caption" });
const tabs = new Tabs({ sketch: "Layout", board: "Board", schematic: "Schematic", assembly: "3D" }, () => open((zoom = 1)));
const slowViews = { drawings: slowView("board", "Routing the board"), meshes: slowView("assembly", "Making the solids") };
let zoom = 1;
let assembly = null;
let drawnDesign = null; // that the slow views are of

function slowView(job, doing) {
  const lane = new Lane(job, show);
  return { lane, status: new LaneStatus(lane, doing), content: null };
}

const currentEvent = () => ({ board: "drawings", schematic: "drawings", assembly: "meshes" })[tabs.current];

/** Ask for what the open tab shows, unless it is at hand or on its way. */
function open() {
  const [event, slow] = [currentEvent(), slowViews[currentEvent()]];
  if (slow && hasFinishedDesign() && !slow.content && !slow.lane.isBusy && !slow.lane.refusal) {
    slow.lane.run(specRequest(), { [event]: (content) => (slow.content = content) });
  }
  show();
}

const pictureElement = (file, width, height) => html("img", { src: addressOfFile(file), alt: file.title, width, height });

function showDrawing(drawing, otherwise) {
  const { clientWidth: width, clientHeight: height } = frame;
  const { scrollLeft, scrollTop } = scroller;
  fill(scroller, drawing && (drawing.path ? pictureElement : drawingElement)(drawing, zoom * width, zoom * height));
  if (!drawing || !frame.contains(scroller)) fill(frame, drawing ? scroller : hint(otherwise));
  scroller.classList.toggle("zoomed", zoom > 1);
  scroller.scrollTo(scrollLeft, scrollTop);
  fill(caption, drawing && [html("span", { title: drawing.title }, drawing.title), zoomButtons()]);
}

/** Magnify the drawing about the middle of what is in view. */
function magnify(factor) {
  const { scrollLeft, scrollTop, clientWidth, clientHeight } = scroller;
  const after = (start, side) => factor * (start + side / 2) - side / 2;
  if (zoom * factor < 1 || zoom * factor > MAX_ZOOM) return;
  zoom *= factor;
  show();
  scroller.scrollTo(after(scrollLeft, clientWidth), after(scrollTop, clientHeight));
}

const zoomButtons = () =>
  html(
    "div",
    { class: "zoom" },
    button("−", () => magnify(1 / 2), { id: "zoom-out", "aria-label": "Zoom out of the drawing" }),
    button("+", () => magnify(2), { id: "zoom-in", "aria-label": "Zoom into the drawing" }),
  );

function show() {
  if (!state.spec) return;
  const slow = slowViews[currentEvent()];
  if (!state.design && state.analysis) {
    showDrawing(state.analysis.pictures[0]);
  } else if (!slow || !state.design) {
    showDrawing(shownDesign()?.sketch, state.design ? "This filter has no sketch. See it in 3D." : "The filter is drawn here, to scale.");
  } else if (!hasFinishedDesign()) {
    showDrawing(null, "This is drawn once the design is finished.");
  } else if (!slow.content) {
    slow.status.update();
    if (!frame.contains(slow.status.element)) fill(frame, slow.status.element);
    fill(caption);
  } else if (tabs.current === "assembly") {
    assembly ??= new AssemblyView();
    if (!frame.contains(assembly.element)) fill(frame, assembly.element);
    if (!caption.contains(assembly.controls)) fill(caption, assembly.controls);
    assembly.show(slow.content);
  } else {
    showDrawing(slow.content[tabs.current], "This filter has no board.");
  }
}

function followDesign() {
  const design = hasFinishedDesign() ? state.design : null;
  if (design !== drawnDesign) {
    for (const slow of Object.values(slowViews)) {
      slow.lane.cancel();
      slow.content = null;
      slow.status.update();
    }
  }
  drawnDesign = design;
  open();
}

export function mountHardware() {
  const pane = byId("hardware");
  const resize = () => (enlarge.textContent = pane.classList.toggle("enlarged") ? "Close" : "Enlarge");
  const enlarge = button("Enlarge", resize);
  pane.addEventListener("keydown", ({ key }) => key === "Escape" && pane.classList.contains("enlarged") && resize());
  fill(pane, html("div", { class: "bar" }, tabs.element, html("div", { class: "tools" }, enlarge)), frame, caption);
  new ResizeObserver(show).observe(frame);
  listen("design", followDesign);
  listen("curves", show);
  listen("spec", () => {
    if (state.spec) return;
    tabs.select("sketch");
    if (pane.classList.contains("enlarged")) resize();
  });
}
