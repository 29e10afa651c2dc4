// Each check with its way out, the warnings, and the tables of the report.

import { fill, folded, hint, html, section, sectionBody, table, warnings } from "./dom.js";
import { isBlank, listen, shownDesign, state } from "./state.js";
import { sentence, wayOutButton } from "./status.js";

const HOW_TO_START =
  "Type the bands into the form, with their units. Or zoom the plot, choose “+ Pass band” or “+ Stop band”, and drag across it.";

const mark = (ok) => html("span", { class: ok ? "ok" : "miss" }, ok ? "✓ met" : "✗ missed");

const checksTable = (checks) =>
  table(["", "Check", "Required", "Predicted"], checks.map(({ ok, name, required, got }) => [mark(ok), name, required, got]));

const adviceBox = ({ name, advice, changes }) =>
  html(
    "div",
    { class: "refusal" },
    html("p", {}, html("strong", {}, sentence(name)), " ", sentence(advice)),
    changes && wayOutButton(changes),
  );

export function mountChecks(panel) {
  listen("design", () => {
    const design = shownDesign();
    if (!design) {
      return fill(panel, hint(state.spec && isBlank() ? HOW_TO_START : "The checks are shown here once there is a design."));
    }
    const { checks, choice, figures, sections } = design;
    const verdict = html(
      "section",
      {},
      checksTable(checks),
      checks.filter(({ advice }) => advice).map(adviceBox),
      warnings(design.warnings),
      choice.map((line) => html("p", {}, line)),
    );
    fill(
      panel,
      html("div", { class: "columns" }, verdict, section(figures)),
      sections.map((each) => folded(each.title, sectionBody(each))),
    );
  });
}
