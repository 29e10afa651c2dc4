// Making elements. Every string becomes a text node or an attribute, so nothing is ever read as markup.

const SHORT_CELL = 16; // letters; such a cell is not wrapped, so that a figure stays beside its unit

export const byId = (id) => document.getElementById(id);

const present = (children) => children.flat(Infinity).filter((child) => child || child === 0);

function furnish(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (value !== false && value != null) element.setAttribute(name, value === true ? "" : value);
  }
  element.append(...present(children));
  return element;
}

export const html = (tag, attributes = {}, ...children) => furnish(document.createElement(tag), attributes, children);

export const svg = (tag, attributes = {}, ...children) =>
  furnish(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

export const button = (label, onclick, attributes = {}) => html("button", { onclick, ...attributes }, label);

export const hint = (...text) => html("p", { class: "hint" }, text);

/** Replace an element's children. The keyboard's focus stays on the element with the same id. */
export function fill(element, ...children) {
  const focused = element.contains(document.activeElement) && document.activeElement.id;
  element.replaceChildren(...present(children));
  if (focused) byId(focused)?.focus({ preventScroll: true });
}

export function table(header, rows) {
  const head = header.length > 0 && html("thead", {}, html("tr", {}, header.map((name) => html("th", {}, name))));
  const cell = (content) => html("td", { class: content?.length <= SHORT_CELL && "short" }, content);
  const body = rows.map((row) => html("tr", {}, row.map(cell)));
  return html("div", { class: "scrolls" }, html("table", {}, head, html("tbody", {}, body)));
}

/** The paragraphs and the table of a section of a report. */
export const sectionBody = ({ paragraphs, header, rows }) => [
  paragraphs.map((text) => html("p", {}, text)),
  rows.length > 0 && table(header, rows),
];

export const section = (content) => html("section", {}, html("h3", {}, content.title), sectionBody(content));

export const folded = (title, ...children) => html("details", {}, html("summary", {}, title), children);

export const warnings = (texts) => texts.map((text) => html("p", { class: "warning" }, text));

/** Ask for files, and hand them to `take`. */
export function chooseFiles(take, attributes = {}) {
  const input = html("input", { type: "file", onchange: () => take([...input.files]), ...attributes });
  input.click();
}

/** A row of tabs, which the arrow keys also move through. `titles` maps each name to its title. */
export class Tabs {
  constructor(titles, onSelect) {
    this.onSelect = onSelect;
    this.current = Object.keys(titles)[0];
    this.buttons = Object.fromEntries(
      Object.entries(titles).map(([name, title]) => [name, button(title, () => this.select(name), { role: "tab" })]),
    );
    const onkeydown = (event) => this.#step(event);
    this.element = html("div", { role: "tablist", onkeydown }, Object.values(this.buttons));
    this.#mark();
  }

  select(name) {
    this.current = name;
    this.#mark();
    this.onSelect(name);
  }

  #mark() {
    for (const [name, tab] of Object.entries(this.buttons)) {
      tab.setAttribute("aria-selected", name === this.current);
      tab.tabIndex = name === this.current ? 0 : -1;
    }
  }

  #step({ key }) {
    const step = { ArrowLeft: -1, ArrowRight: 1 }[key];
    if (!step) return;
    const names = Object.keys(this.buttons);
    this.select(names.at((names.indexOf(this.current) + step) % names.length));
    this.buttons[this.current].focus();
  }
}
