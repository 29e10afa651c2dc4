// Saving files. One that the server has built has a title, a path and a size in bytes.

import { html } from "./dom.js";

export const sizeText = (bytes) => (bytes < 1e6 ? `${Math.ceil(bytes / 1e3)} kB` : `${(bytes / 1e6).toFixed(1)} MB`);

export const addressOfFile = ({ path }) => `builds/${path.map(encodeURIComponent).join("/")}`;

/** A link to a file. The report opens in a tab of its own, and all else is downloaded. */
export function link(file, attributes, ...children) {
  const name = file.path.at(-1);
  const how = name === "report.html" ? { target: "_blank" } : { download: name };
  return html("a", { href: addressOfFile(file), ...how, ...attributes }, children);
}

const card = (file) =>
  link(file, { class: "card" }, html("strong", {}, file.title), html("small", {}, `${file.path.at(-1)}, ${sizeText(file.bytes)}`));

export const downloadCards = (files) => html("div", { class: "cards downloads" }, files.map(card));

export function saveToml(name, text) {
  html("a", { href: URL.createObjectURL(new Blob([text], { type: "application/toml" })), download: name }).click();
}
