// The form's field for a list of bands: a row for each band, with its rarer limits folded away.

import { button, fill, html } from "./dom.js";
import { edit, state } from "./state.js";

const TITLES = { must_pass: "Must pass", reject: "Must stop", isolation: "Isolation" };
const MAIN_COLUMNS = 3;

export class BandList {
  #shown = null; // the rows as JSON, as last shown or sent

  constructor(about) {
    const { key, help, columns } = (this.about = about);
    const title = TITLES[key] ?? key;
    this.rows = html("div");
    this.refusal = html("div");
    this.element = html(
      "div",
      { class: "field bands", role: "group", "aria-label": title },
      html(
        "div",
        { class: "title" },
        html("strong", { title: help }, title),
        html("code", {}, key),
        button("Add a band", () => this.#addRow(), { class: "quiet" }),
      ),
      html("div", { class: "band heads" }, columns.slice(0, MAIN_COLUMNS).map((name) => html("span", {}, name))),
      this.rows,
      this.refusal,
      html("p", { class: "help" }, `${help.split(" Takes ")[0]} Give each value its unit. For one frequency, leave “to” empty.`),
    );
  }

  get isSet() {
    return state.spec.bands[this.about.key].length > 0;
  }

  update() {
    const bands = state.spec.bands[this.about.key];
    if (JSON.stringify(bands) === this.#shown) return;
    this.#shown = JSON.stringify(bands);
    const rows = bands.length || state.spec.keys.topology ? bands : [{}];
    fill(this.rows, rows.map((band, index) => this.#row(band, index)));
  }

  #addRow() {
    const row = this.#row({}, this.rows.children.length);
    this.rows.append(row);
    row.querySelector("input").focus();
  }

  #row(band, index) {
    const { key, columns, example } = this.about;
    const values = { from: band.at, ...band };
    const names = [...new Set([...columns, ...Object.keys(band).filter((name) => name !== "at")])];
    const sample = Object.keys(band).length ? {} : example.at(-1);
    const inputs = names.map((name) =>
      html("input", {
        id: `${key}-${index}-${name}`,
        name,
        value: values[name] ?? "",
        placeholder: sample[name],
        "aria-label": `${key} ${index + 1}: ${name}`,
        spellcheck: "false",
        autocomplete: "off",
      }),
    );
    const rare = inputs.slice(MAIN_COLUMNS);
    const more = html(
      "div",
      { class: "more", hidden: !rare.some((input) => input.value) },
      rare.map((input) => html("label", {}, input.name, input)),
    );
    const remove = () => {
      inputs.forEach((input) => (input.value = ""));
      row.hidden = true;
      this.#commit();
    };
    const row = html(
      "div",
      {
        class: "band",
        // A band is sent only when it is whole: on Enter, or when the focus leaves its inputs.
        onkeydown: ({ key: pressed, target }) => pressed === "Enter" && inputs.includes(target) && this.#commit(),
        onfocusout: ({ relatedTarget }) => inputs.includes(relatedTarget) || this.#commit(),
      },
      inputs.slice(0, MAIN_COLUMNS),
      button("⋯", () => (more.hidden = !more.hidden), {
        class: "quiet",
        disabled: !rare.length,
        "aria-label": `More limits of ${key} ${index + 1}`,
      }),
      button("×", remove, { class: "quiet", "aria-label": `Remove ${key} ${index + 1}` }),
      more,
    );
    return row;
  }

  #commit() {
    const inputs = [...this.rows.querySelectorAll("input")];
    if (inputs.every((input) => input.value === input.defaultValue)) return;
    inputs.forEach((input) => (input.defaultValue = input.value));
    const bands = [...this.rows.children].map(readRow).filter((band) => Object.keys(band).length);
    this.#shown = JSON.stringify(bands);
    edit({ changes: { [this.about.key]: bands } });
  }
}

function readRow(row) {
  const entries = [...row.querySelectorAll("input")].map(({ name, value }) => [name, value.trim()]);
  const given = entries.filter(([, value]) => value);
  const isSingle = !given.some(([name]) => name === "to");
  return Object.fromEntries(given.map(([name, value]) => [isSingle && name === "from" ? "at" : name, value]));
}
