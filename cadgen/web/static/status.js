// How a job's progress, a refusal and a way out are shown.

import { button, byId, fill, html } from "./dom.js";
import { edit } from "./state.js";

export const sentence = (text) => text.charAt(0).toUpperCase() + text.slice(1).replace(/\.?$/, ".");

function describeValue(value) {
  if (Array.isArray(value)) return value.map(describeValue).join("; ");
  return typeof value === "object" ? Object.values(value).join(" ") : String(value);
}

/** The button that takes a way out which the server has tried. */
export function wayOutButton(changes) {
  const isRemoved = (value) => value === null || value.length === 0;
  const words = Object.entries(changes).map(([key, value]) =>
    isRemoved(value) ? `remove ${key}` : `${key} = ${describeValue(value)}`,
  );
  return button(`Apply: ${words.join(", ")}`, () => edit({ changes }), { class: "way-out" });
}

export function refusalBox(refusal, ...buttons) {
  return html(
    "div",
    { class: "refusal", role: "alert" },
    html("p", {}, html("strong", {}, `${refusal.key}: `), `${refusal.cause}.`),
    html("p", {}, sentence(refusal.way_out)),
    refusal.changes && wayOutButton(refusal.changes),
    buttons,
  );
}

/** Show a refusal that belongs to no field and to no job, at the top of the page. */
export function showNotice(refusal, ...buttons) {
  if (refusal instanceof Error) throw refusal;
  fill(byId("notice"), refusalBox(refusal, buttons, button("Close", () => fill(byId("notice")))));
}

export const retryButton = (lane) => lane.refusal.can_retry && button("Try again", lane.retry);

export function progressText({ progress }, otherwise) {
  if (!progress) return `${otherwise}…`;
  return sentence(progress.message).slice(0, -1) + (progress.total ? `, ${progress.done} of ${progress.total}` : "…");
}

/** A lane's progress with a button to cancel, or its refusal. The elements stay, so that a click is never lost. */
export class LaneStatus {
  constructor(lane, doing) {
    const cancel = () => {
      lane.cancel();
      lane.onChange();
    };
    Object.assign(this, { lane, doing, bar: html("progress"), text: html("span"), refusal: html("div") });
    this.running = html("div", { class: "running" }, this.bar, this.text, button("Cancel", cancel));
    this.element = html("div", {}, this.running, this.refusal);
    this.update();
  }

  update() {
    const { lane, bar } = this;
    this.running.hidden = !lane.isBusy;
    this.text.textContent = progressText(lane, this.doing);
    if (lane.progress?.total) bar.value = lane.progress.done / lane.progress.total;
    else bar.removeAttribute("value");
    fill(this.refusal, lane.refusal && refusalBox(lane.refusal, retryButton(lane)));
  }
}
