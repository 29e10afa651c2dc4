// The start page: an example of each topology with its picture, and the example specs.

import { byId, chooseFiles, fill, html } from "./dom.js";
import { chooseBoard } from "./own-board.js";
import { Lane, upload } from "./server.js";
import { addressOf, state } from "./state.js";
import { sentence, showNotice } from "./status.js";

const opening = new Lane("open");

export async function openSpec(file) {
  const request = upload(file).then(({ id }) => ({ file: id }));
  await opening.run(request, { keys: (keys) => (location.hash = addressOf({ keys })) });
  if (opening.refusal) showNotice(opening.refusal);
}

const topologyCard = ({ name, keys, summary, range }) =>
  html(
    "a",
    { class: "card", href: addressOf({ keys }) },
    html("img", { src: `pictures/${name}.png`, alt: "", loading: "lazy" }),
    html("strong", {}, name),
    html("span", {}, sentence(summary)),
    html("small", {}, range),
  );

const exampleCard = ({ name, keys, summary }) =>
  html("a", { class: "card", href: addressOf({ keys }) }, html("strong", {}, name), html("span", {}, summary));

const shelf = (title, cards) => [html("h2", {}, title), html("div", { class: "cards" }, cards)];

export function mountHome() {
  const { topologies, examples } = state.catalogue;
  const families = [...new Set(topologies.map(({ family }) => family))];
  fill(
    byId("gallery"),
    families.map((title) => shelf(title, topologies.filter(({ family }) => family === title).map(topologyCard))),
    shelf("Specs for real jobs", examples.map(exampleCard)),
  );
  byId("open-board").onclick = chooseBoard;
  byId("open-spec").onclick = () => chooseFiles(([file]) => openSpec(file), { accept: ".toml" });
}
