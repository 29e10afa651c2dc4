"""report.html: one page that needs no other file."""

from __future__ import annotations

import base64
from collections.abc import Sequence

import jinja2

from cadgen.design.exported import Picture
from cadgen.design.result import Section
from cadgen.report import tables
from cadgen.spec import units


def page_html(
    report: tables.Report, response: bytes, pictures: Sequence[Picture], spec_text: str, currents: bytes | None = None
) -> str:
    """Return report.html, with its pictures inside it."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("cadgen.report", "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["inline"] = lambda png: "data:image/png;base64," + base64.b64encode(png).decode()
    return environment.get_template("page.html").render(
        report=report,
        tables=tables,
        response=response,
        pictures=pictures,
        currents=currents,
        bom=bom_section(report),
        trust=[_basis(report), *filter(None, [_line_check(report)])],
        spec_text=spec_text,
    )


def bom_section(report: tables.Report) -> Section:
    """Return the bill of materials as a section."""
    keys = ("refs", "quantity", "value", "description", "maker", "part_number", "note")
    rows = tuple(tuple(str(line.get(key, "")) for key in keys) for line in report["build"]["bom"])
    return Section(
        title="Bill of materials", header=tuple(key.replace("_", " ").capitalize() for key in keys), rows=rows
    )


def _basis(report: tables.Report) -> Section:
    """Return the section that says which model the prediction comes from."""
    model = "the fast model" if report["model"] == "fast" else "the fast model, corrected by full-wave analysis"
    text = f"The response is a prediction, not a measurement. It comes from {model}, run on the values as exported."
    if limit := report["mask"]["valid_to_hz"]:
        text += f" The model holds up to {units.show(limit, units.FREQUENCY, 3)}, and no check passes beyond that."
    paragraphs = [text]
    if report["prototype"]:
        paragraphs.append("The prototype, g1 to gN: " + ", ".join(f"{g:.4f}" for g in report["prototype"]) + ".")
    return Section(title="Basis of the prediction", paragraphs=tuple(paragraphs))


def _line_check(report: tables.Report) -> Section | None:
    """Return the section that sets our line model beside scikit-rf's, or None for a filter without strips."""
    lines = report["build"]["line_check"]
    if not lines:
        return None
    return Section(
        title="The line model against scikit-rf",
        paragraphs=(
            f"Each strip alone at {units.hertz(lines[0]['frequency_hz'])}, without the lid and the mask, which "
            "scikit-rf lacks. cadgen solves the field and scikit-rf uses Hammerstad and Jensen's formulas; both take "
            "their dispersion from Kirschning and Jansen.",
        ),
        header=("Width", "Z0", "scikit-rf", "εeff", "scikit-rf", "Difference"),
        rows=tuple(
            (
                f"{line['width_mm']:.3f} mm",
                f"{line['impedance_ohm']:.2f} Ω",
                f"{line['scikit_rf_impedance_ohm']:.2f} Ω",
                f"{line['eeff']:.4f}",
                f"{line['scikit_rf_eeff']:.4f}",
                f"{100 * line['difference']:.2f} %",
            )
            for line in lines
        ),
    )
