"""The documents of a build, for every kind of response."""

import io
import json
from dataclasses import replace
from html.parser import HTMLParser

import numpy as np
import pytest
import skrf
from matplotlib import colors, image

from cadgen.design.result import LevelSpread
from cadgen.report import plot, tables
from cadgen.report.mask import LimitLine, Mask, mask_of
from cadgen.report.touchstone import touchstone_text
from cadgen.workflows.build import write_design
from cadgen.workflows.design import report_of
from cadgen.workflows.documents import csv_text, json_text
from tests.report.ideal_designs import CASES, ideal


def pixels_of(png, colour):
    return int((np.abs(image.imread(io.BytesIO(png))[..., :3] - colors.to_rgb(colour)).max(axis=-1) < 0.01).sum())


@pytest.mark.parametrize("impedances", [(50, 50), (50, 200.5), (75, 75, 75), (50, 75, 300), (50,) * 5])
def test_scikit_rf_reads_our_touchstone(tmp_path, impedances):
    ports, frequency = len(impedances), np.array([10.0, 8_999_999.875, 9e6, 1e10])
    s = np.random.default_rng(1).normal(size=(4, ports, ports, 2)) @ [1, 1j]
    path = tmp_path / f"any.s{ports}p"
    path.write_text(touchstone_text(frequency, s, impedances, ["Müller\n# GHz"]), encoding="ascii")
    network = skrf.Network()
    network.read_touchstone(path)
    assert list(network.f) == list(frequency)
    assert network.s == pytest.approx(s, rel=1e-9)
    assert network.z0[0] == pytest.approx(impedances)


def test_the_mask_holds_every_limit_and_survives_json():
    design = ideal("highpass")
    mask = Mask.from_json(json.loads(json_text(report_of(design)))["mask"])
    assert mask == mask_of(design)
    assert mask.limits == (
        LimitLine(parameter="S21", low_hz=0.5e6, high_hz=1e6, db=-25),
        LimitLine(parameter="S21", low_hz=1.8e6, high_hz=7.2e6, db=-2, above=True),
        LimitLine(parameter="S11", low_hz=1.8e6, high_hz=7.2e6, db=-20),
    )


@pytest.mark.parametrize(("kind", "ports"), [*((kind, 2) for kind in CASES), ("lowpass", 3)])
def test_every_kind_of_response_is_drawn_with_its_limits(kind, ports):
    png = plot.response_png(ideal(kind, ports=ports, name="$\\frac 滤波器$"))
    assert pixels_of(png, plot.THROUGH[0]) > 2000
    assert pixels_of(png, plot.LIMIT) > 100
    assert (pixels_of(png, plot.BRANCH) > 2000) == (ports == 3)


def test_other_traces_are_drawn_over_the_prediction():
    design = ideal()
    traces = [
        plot.Trace(label, design.frequency[::7] + 500, design.s[::7] * gain) for label, gain in (("a", 0), ("b", 1))
    ]
    assert pixels_of(plot.response_png(design, traces), plot.THROUGH[2]) > 1000
    assert pixels_of(plot.plot_png(traces[1:]), plot.THROUGH[0]) > 2000


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.links, self.text = set(), [], []
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.text += [data.strip()] if data.strip() and self.lasttag not in ("style", "title") else []


def test_the_page_stands_alone_leads_with_the_verdict_and_keeps_text_as_text(tmp_path):
    name = "<script>\"é'&{{ 1 }}"
    built = write_design(ideal(ok=False, name=name), tmp_path / "out")
    page = Page((built.path / "report.html").read_text(encoding="utf-8"))
    assert page.text[0] == name
    assert page.text[2:4] == ["Misses the spec: return loss", "return loss: widen it"]
    assert {"cannot be predicted", "Turn <C1>.", "634 pF", "0.4 mm"} <= set(page.text)
    assert "8.9988" in page.text[1]  # a crystal filter's edges need more than the usual digits
    assert "script" not in page.tags
    assert page.links and all(link.startswith("data:") for link in page.links)


def test_rounding_does_not_hide_a_miss():
    report = report_of(ideal(ok=False))
    report["checks"][0]["got"] = 19.999
    assert tables.checks(report).rows == (("MISSED", "return loss", "at least 20 dB", "just under 20 dB"),)


def test_what_does_not_apply_is_null():
    report = report_of(ideal())
    assert report["dimensions_mm"] == {"gap": 0.4}
    assert [report[key] for key in ("board", "components", "resonator")] == [None] * 3
    assert report["figures"]["reentry_hz"] is None


def test_a_spreadsheet_sees_no_formula():
    assert csv_text(["a", "b"], [["=1+1", -3], ['x,"y"', "@SUM(A1)"]]) == 'a,b\n\'=1+1,-3\n"x,""y""",\'@SUM(A1)\n'


def test_the_spread_is_shaded_and_a_narrow_need_is_marked_within_the_filters_own_band():
    design = ideal()
    level = plot.in_decibels(design.s[:, :, 0])
    spread = LevelSpread(frequency=design.frequency, low=level - 2, high=level + 0.5)
    mask = replace(mask_of(design), low_hz=8.9999e6, high_hz=9.0001e6, drawn_hz=(design.target.low, design.target.high))
    mask = replace(mask, valid_to_hz=None)
    trace = plot.Trace("", design.frequency, design.s, spread)
    low, high = plot._close_up_band(trace, mask)
    assert low < design.target.low and high > design.target.high

    def tinted(png, colour, alpha):
        wanted = 1 - alpha * (1 - np.array(colors.to_rgb(colour)))
        return (np.abs(image.imread(io.BytesIO(png))[..., :3] - wanted).max(axis=-1) < 0.01).sum()

    plain, full = plot.response_png(design), plot.plot_png([trace], mask)
    assert tinted(full, plot.THROUGH[0], 0.2) > 10_000 > 10 * tinted(plain, plot.THROUGH[0], 0.2)
    assert tinted(full, plot.NEED, 0.7) > 5_000 > 10 * tinted(plain, plot.NEED, 0.7)


def test_a_name_that_the_font_lacks_is_warned_of():
    (warning,) = plot.missing_glyph_warnings("低通 filter")
    assert warning.code == "missing_glyphs" and '"低通"' in warning
    assert not plot.missing_glyph_warnings("Фильтр µΩ für 23 cm")


def test_a_model_beyond_its_range_gives_no_plain_verdict():
    report = report_of(ideal())
    assert tables.verdict(report) == "Meets the spec"
    assert "beyond its range" in tables.verdict(report | {"warning_codes": ["thick_laminate"]})
