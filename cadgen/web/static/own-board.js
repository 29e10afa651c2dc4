// Full-wave analysis of a board of the user's own. The fields are the flags of `cadgen verify`.

import { button, chooseFiles, fill, hint, html, section, warnings } from "./dom.js";
import { addressOfFile, downloadCards } from "./downloads.js";
import { Lane, upload } from "./server.js";
import { announce, leaveStart, listen, state } from "./state.js";
import { LaneStatus, showNotice } from "./status.js";

const FLAGS = {
  band: ["e.g. 1GHz:6GHz", "The frequencies to analyse."],
  port: ["the two connectors", "Two to four pads or points in the file's mm, with spaces between them, as: J1.1 12.5,30"],
  substrate: ["the board's own", "A preset, or a laminate file. Gerbers need one."],
  region: ["all of the board", "Analyse only this rectangle, in the file's mm, as 10,5:60,25."],
  layer: ["F.Cu", "The side that carries the filter."],
  ground: ["the first solid layer", "The ground plane, such as In1.Cu."],
  mask: ["as the files have it", "Whether solder mask covers the filter."],
  currents: ["none", "Draw the surface current at these frequencies, with spaces between them."],
  fineness: ["1", "Make the mesh's cells so many times smaller."],
};

const lane = new Lane("verify", show);
const status = new LaneStatus(lane, "Analysing");
const start = button("Analyse", analyse, { class: "primary" });
const remove = button("Remove", clear);
const [name, grid, top, result] = [html("strong"), html("div", { class: "flags" }), html("div"), html("div")];
const inputs = {};
let [board, files, open] = [null, {}, null]; // `files` has the id of an attached laminate file, by its name

export const chooseBoard = () => chooseFiles(([file]) => openBoard(file), { accept: ".kicad_pcb,.zip" });

export async function openBoard(file) {
  await leaveStart();
  clear();
  board = await upload(file).catch(showNotice);
  open();
  show();
  if (inputs.band.value) analyse();
  else inputs.band.focus();
}

function analyse() {
  if (!board) return;
  const flags = Object.fromEntries(Object.entries(inputs).map(([flag, input]) => [flag, input.value]));
  announce("curves", (state.analysis = null));
  lane.run({ file: board.id, flags, files }, {
    analysis(content) {
      state.analysis = content;
      ["curves", "analysis"].forEach(announce);
    },
  });
}

function clear() {
  lane.cancel();
  board = null;
  announce("curves", (state.analysis = null));
  show();
}

async function attachLaminate([file]) {
  const { name, id } = await upload(file);
  files = { [name]: id };
  inputs.substrate.append(new Option(name, name, true, true));
}

function flagField([flag, [placeholder, title]]) {
  const presets = state.catalogue.fields.find(({ key }) => key === "board.substrate").choices;
  const choices = { substrate: presets, mask: ["true", "false"] }[flag];
  const attributes = { id: `flag-${flag}`, title };
  inputs[flag] = choices
    ? html("select", attributes, new Option(placeholder, ""), choices.map((each) => new Option(each)))
    : html("input", { ...attributes, placeholder, spellcheck: "false", onkeydown: ({ key }) => key === "Enter" && analyse() });
  const attach = () => chooseFiles((chosen) => attachLaminate(chosen).catch(showNotice), { accept: ".toml" });
  return html(
    "div",
    { class: "field" },
    html("label", { for: attributes.id, title }, `--${flag}`),
    html("div", { class: "inputs" }, inputs[flag], flag === "substrate" && button("File…", attach, { "aria-label": "Attach a laminate file" })),
  );
}

const describe = ({ sections, downloads, pictures, command, warnings: texts }) => [
  warnings(texts),
  // Without a design, the first picture is beside the curve.
  pictures.slice(state.design ? 0 : 1).map((each) => html("img", { class: "copper", src: addressOfFile(each), alt: each.title })),
  html("div", { class: "columns even" }, sections.map(section)),
  downloadCards(downloads),
  html("pre", {}, command),
];

/** Show the progress above the fields, and a refusal beside the one that it names. */
function placeStatus() {
  const refused = inputs[lane.refusal?.key.replace("board.", "")]?.closest(".field");
  for (const field of grid.children) field.classList.toggle("refused", field === refused);
  if (status.element.parentElement !== (refused ?? top)) (refused ?? top).append(status.element);
  status.update();
}

function show(event) {
  placeStatus();
  if (event === "progress") return;
  name.textContent = board?.name ?? "";
  grid.hidden = start.hidden = remove.hidden = !board;
  const offer = "Drop a .kicad_pcb file, or a zip of Gerber and drill files, of up to 20 MB on the page.";
  fill(result, state.analysis ? describe(state.analysis) : !lane.isBusy && hint(board ? `--port: ${FLAGS.port[1]}` : offer));
}

export function mountOwnBoard(panel, openPanel) {
  open = openPanel;
  fill(grid, Object.entries(FLAGS).map(flagField));
  fill(panel, html("div", { class: "row" }, name, start, button("Choose a board…", chooseBoard), remove), top, grid, result);
  listen("spec", () => state.spec || clear());
  listen("design", show);
}
