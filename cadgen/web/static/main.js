// Puts the page together.

import { mountDetails } from "./details.js";
import { byId } from "./dom.js";
import { mountForm } from "./form.js";
import { mountHardware } from "./hardware.js";
import { mountHeader } from "./header.js";
import { mountHome, openSpec } from "./home.js";
import { compareWith } from "./measurement.js";
import { openBoard } from "./own-board.js";
import { mountResponse } from "./response.js";
import { Lane } from "./server.js";
import { followAddress, listen, state } from "./state.js";
import { retryButton, showNotice } from "./status.js";

function takeDroppedFile(event) {
  event.preventDefault();
  document.body.classList.remove("dropping");
  const [file, ...others] = event.dataTransfer.files;
  if (!file) return;
  if (others.length) showNotice({ key: "files", cause: `${others.length + 1} were dropped`, way_out: "drop one at a time, and Gerbers as a zip" });
  else if (/\.toml$/i.test(file.name)) openSpec(file);
  else if (/\.(kicad_pcb|zip)$/i.test(file.name)) openBoard(file);
  else if (state.design || state.analysis) compareWith(file);
  else showNotice({ key: file.name, cause: "there is no design to compare it with", way_out: "open its spec or its board first" });
}

addEventListener("dragover", (event) => {
  event.preventDefault();
  document.body.classList.toggle("dropping", event.dataTransfer.types.includes("Files"));
});
addEventListener("dragleave", () => document.body.classList.remove("dropping"));
addEventListener("drop", takeDroppedFile);

listen("failure", ({ detail }) => showNotice(detail.refusal, retryButton(detail)));
listen("spec", () => {
  byId("home").hidden = Boolean(state.spec);
  byId("bench").hidden = !state.spec;
  byId("notice").replaceChildren();
  const name = state.spec?.texts.name ?? state.spec?.texts.topology;
  document.title = name ? `${name} – cadgen` : "cadgen";
});

const loading = new Lane("catalogue");
if (await loading.run({}, { catalogue: (catalogue) => (state.catalogue = catalogue) })) {
  [mountHeader, mountHome, mountForm, mountResponse, mountHardware, mountDetails].forEach((mount) => mount());
  addEventListener("popstate", followAddress);
  followAddress();
} else {
  showNotice({ ...loading.refusal, way_out: "see the server's terminal, and reload the page" });
}
