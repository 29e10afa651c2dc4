// The form, with a field for every key of the spec. Keys that are rare and not set are folded away.

import { BandList } from "./bands.js";
import { button, byId, chooseFiles, fill, folded, html } from "./dom.js";
import { upload } from "./server.js";
import { designing, edit, hasFinishedDesign, isBlank, listen, state } from "./state.js";
import { refusalBox, retryButton, showNotice } from "./status.js";

const tableOf = (key) => (key.includes(".") ? key.split(".")[0] : "");
const currentTopology = () => state.catalogue.topologies.find(({ name }) => name === state.spec.texts.topology);

/** One key with its label, its input, its help and a place for its refusal. */
class Field {
  constructor(about) {
    const { key, kind, help } = (this.about = about);
    const attributes = { id: `key-${key}`, "aria-describedby": `help-${key}` };
    const onchange = () => edit({ typed: { [key]: this.input.value } });
    this.input =
      kind === "choice"
        ? html("select", { ...attributes, onchange })
        : html("input", { ...attributes, onchange, spellcheck: "false", autocomplete: "off" });
    this.refusal = html("div");
    this.element = html(
      "div",
      { class: "field" },
      html("label", { for: attributes.id, title: help }, key.split(/(?<=[._])/).map((part) => [part, html("wbr")])),
      html("div", { class: "inputs" }, this.input, about.takes_files && this.#attachButton()),
      this.refusal,
      html("p", { class: "help", id: `help-${key}` }, help),
    );
  }

  #attachButton() {
    const { key, takes_many: multiple } = this.about;
    const attach = async (chosen) => {
      const files = await Promise.all(chosen.map(upload));
      const names = files.map(({ name }) => name);
      edit({ changes: { [key]: multiple ? names : names[0] } }, Object.fromEntries(files.map((f) => [f.name, f.id])));
    };
    const choose = () => chooseFiles((chosen) => attach(chosen).catch(showNotice), { multiple });
    return button("File…", choose, { "aria-label": `Attach a file for ${key}` });
  }

  get isSet() {
    return this.about.key in state.spec.texts;
  }

  update() {
    const { key, kind, choices } = this.about;
    const text = state.spec.texts[key] ?? "";
    if (kind === "choice") {
      const offered = new Set([...(currentTopology()?.choices[key] ?? choices), text].filter(Boolean));
      fill(this.input, new Option("", ""), [...offered].map((name) => new Option(name)));
    }
    const isBeingTyped = kind !== "choice" && text === this.shown && document.activeElement === this.input;
    if (!isBeingTyped) this.input.value = this.shown = text;
    this.showDefault();
  }

  /** Say in an empty field what cadgen has chosen for it, or else what it does without the key. */
  showDefault() {
    const { key, kind, choices, unset, example } = this.about;
    const chosen = !this.isSet && hasFinishedDesign() && state.design.resolved[key];
    if (kind === "choice") this.input.options[0].text = chosen || choices.includes(unset) ? `(${chosen || unset})` : "automatic";
    else this.input.placeholder = chosen ? `(${chosen})` : unset || (example ? `e.g. ${example}` : "");
  }
}

const fields = new Map();
const places = {}; // the elements that hold the fields: "shown", and one for each folded table

/** Make a field for each pinned dimension, and for any key that the spec should not have. */
function addUnlistedFields() {
  const pins = state.catalogue.fields.find(({ kind }) => kind === "pins");
  for (const key of Object.keys(state.spec.texts).filter((each) => !fields.has(each))) {
    const help = `${tableOf(key) === pins.key ? pins.help : ""} Clear the field to remove this key.`;
    fields.set(key, new Field({ key, kind: "text", help, is_unlisted: true }));
  }
}

function isRelevant(table) {
  const topology = currentTopology();
  return !topology || !state.catalogue.family_tables.includes(table) || topology.tables.includes(table);
}

/** Put each field in its place. Those that are in place already are not touched, so that they keep the focus. */
function arrange() {
  const wanted = new Map(Object.values(places).map((place) => [place, []]));
  for (const [key, field] of fields) {
    if (field.about.is_unlisted && !field.isSet) {
      field.element.remove();
      continue;
    }
    const staysFolded = places[tableOf(key)]?.parentElement.open && !places.shown.contains(field.element);
    const isShown = field.about.common || field.about.is_unlisted || (field.isSet && !staysFolded);
    const staysInUse = places.shown.contains(field.element) && field.element.contains(document.activeElement);
    wanted.get(isShown || staysInUse ? places.shown : places[tableOf(key)]).push(field.element);
    field.update();
  }
  for (const [place, elements] of wanted) {
    for (const element of [...place.children].filter((each) => !elements.includes(each))) element.remove();
    elements.forEach((each, index) => place.children[index] === each || place.insertBefore(each, place.children[index]));
  }
  for (const [table, place] of Object.entries(places)) place.parentElement.hidden = table !== "shown" && !isRelevant(table);
}

let shownRefusal = null;

/** Show the refusal beside the field that it names, or else above the form. */
function showRefusal(above) {
  const { refusal } = designing;
  if (refusal === shownRefusal) return;
  shownRefusal = refusal;
  fill(above);
  for (const field of fields.values()) {
    fill(field.refusal);
    field.element.classList.remove("refused");
  }
  if (!refusal) return;
  const named = (key) => key === refusal.key || refusal.key.startsWith(`${key}.`);
  const holds = (key) => key.startsWith(`${refusal.key}.`) && fields.get(key).isSet;
  const field = fields.get([...fields.keys()].find(named) ?? [...fields.keys()].find(holds));
  const undo = state.canUndo && !refusal.can_retry && button("Undo", () => history.back());
  const box = refusalBox(refusal, retryButton(designing), undo);
  fill(field?.element.isConnected ? field.refusal : above, box);
  field?.element.classList.add("refused");
  box.closest("details")?.setAttribute("open", "");
  box.scrollIntoView({ block: "nearest" });
}

export function mountForm() {
  const { topologies, fields: described } = state.catalogue;
  const offered = { topology: topologies.map(({ name }) => name), order: topologies.flatMap((t) => t.choices.order) };
  offered.order.sort((one, other) => one - other);
  const first = ["must_pass", "reject", "isolation", "topology"];
  const rank = ({ key }) => (key === "name" ? first.length + 1 : first.includes(key) ? first.indexOf(key) : first.length);
  for (const about of described.filter(({ kind }) => kind !== "pins").sort((one, other) => rank(one) - rank(other))) {
    const own = about.key in offered ? { ...about, kind: "choice", choices: offered[about.key] } : about;
    fields.set(about.key, about.kind === "bands" ? new BandList(about) : new Field(own));
    places[tableOf(about.key)] ??= html("div");
  }
  const tables = Object.entries(places).map(([table, place]) => folded(table ? `[${table}]` : "More keys", place));
  const above = html("div");
  const help = html("p", { id: "help", "aria-hidden": "true" }, "An empty field leaves the choice to cadgen, which shows it in brackets.");
  places.shown = html("div");
  fill(byId("form"), above, html("div", {}, places.shown), tables, help);
  byId("form").addEventListener("focusin", ({ target }) => {
    help.textContent = target.closest(".field")?.querySelector(".help").textContent ?? help.textContent;
  });
  listen("spec", () => {
    if (!state.spec) return;
    addUnlistedFields();
    arrange();
    if (isBlank() && !byId("bench").contains(document.activeElement)) byId("form").querySelector("input").focus();
  });
  listen("design", () => state.spec && fields.forEach((field) => field.showDefault?.()));
  listen("status", () => showRefusal(above));
}
