"""The real page in Chromium, used as a person would use it."""

import json
import re
import shlex
import tomllib
import zipfile

import psutil
import pytest
from playwright.sync_api import expect

from benchmarks.simulated_bench import add_bench_errors, save_touchstone, simulate_faulty_filter
from cadgen.spec import touchstone
from cadgen.spec.files import dumps
from cadgen.spec.model import Spec
from cadgen.synthesis.levels import decibels
from tests.imported.foreign_boards import CONNECTED, ER, PLANE, STUB, kicad_board
from tools.browser import wait_for_verdict

PRINTED = {
    "topology": "stub-lowpass",
    "cutoff": "2 GHz",
    "order": 3,
    "response": "butterworth",
    "reject": [{"at": "4 GHz", "by": "15 dB"}],
    "board": {"substrate": "fr4-1.6"},
    "housing": {"style": "none"},
}
CIRCUIT = {"topology": "lc-lowpass", "cutoff": "10 MHz", "order": 3, "response": "butterworth"}


def field(page, key):
    return page.locator(f'[id="key-{key}"]')


def change(page, action):
    """Do something that changes the spec, and return the verdict on the new one."""
    with page.expect_request("**/api/jobs/design"):
        action()
    return wait_for_verdict(page)


def enter(page, key, text):
    field(page, key).fill(text)
    return change(page, lambda: page.keyboard.press("Enter"))


def type_row(page, *texts):
    for text in texts:
        page.keyboard.type(text)
        page.keyboard.press("Tab")


def tab(page, name):
    page.get_by_role("tab", name=name, exact=True).click()


def download(page, clicked, folder):
    with page.expect_download() as started:
        clicked.click()
    started.value.save_as(path := folder / started.value.suggested_filename)
    return path


def drop(page, path):
    """Drop a file on the page, as from a file manager."""
    script = """([name, bytes]) => {
        const dataTransfer = new DataTransfer();
        dataTransfer.items.add(new File([new Uint8Array(bytes)], name));
        document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
    }"""
    page.evaluate(script, [path.name, list(path.read_bytes())])


def drag(page, start, end):
    page.mouse.move(*start)
    page.mouse.down()
    page.mouse.move(*end, steps=3)
    page.mouse.up()


def middle(locator):
    box = locator.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def figure(page, name):
    """Return the number in a row of the table of figures."""
    return float(page.locator("#checks tr", has_text=name).last.locator("td").last.text_content().split()[0])


def test_from_a_typed_need_to_the_downloaded_zip(open_page, cli, tmp_path):
    page = open_page()
    page.get_by_role("link", name="Start from your bands").press("Enter")
    expect(page.locator("#must_pass-0-from")).to_be_focused()
    page.locator("#reject-0-from").focus()
    type_row(page, "21 MHz", "30 MHz", "25 dB")
    page.locator("#must_pass-0-from").focus()
    change(page, lambda: type_row(page, "1 MHz", "7 MHz", "1 dB"))

    expect(page.get_by_text("Why the others are ruled out")).to_be_visible()
    card = page.locator("#candidates .card", has_text="lc-lowpass")
    facts = dict(zip(card.locator("dt").all_inner_texts(), card.locator("dd").all_inner_texts(), strict=True))
    assert facts.keys() == {"Loss", "Size", "Yield", "Relative cost"} and card.locator("polygon").count() > 3
    verdict = change(page, card.click)
    assert verdict.startswith("Meets the spec") and "lc-lowpass" in verdict and f"yield {facts['Yield']}" in verdict
    expect(card).to_have_attribute("aria-pressed", "true")

    page.locator("#build-now").click()
    with zipfile.ZipFile(download(page, page.get_by_role("link", name="Gerbers for the fab"), tmp_path)) as gerbers:
        assert sum(b"%FSLA" in gerbers.read(name) for name in gerbers.namelist()) >= 5
    with zipfile.ZipFile(download(page, page.get_by_role("link", name="The whole folder"), tmp_path)) as folder:
        report = json.loads(folder.read("lc-lowpass/report.json"))
        assert "lc-lowpass/kicad/lc-lowpass.kicad_pcb" in folder.namelist()
    assert report["meets_spec"] and report["spec"]["must_pass"][0]["to"] == "7 MHz"
    expect(page.get_by_role("cell", name="Surface Finish")).to_be_visible()

    tab(page, "Schematic")
    expect(page.locator("#hardware text", has_text=re.compile(r"^L\d")).first).to_be_visible()
    tab(page, "3D")
    assembly = page.locator("#hardware canvas")
    assembly.focus()
    before = assembly.screenshot()
    page.keyboard.press("ArrowLeft")
    assert assembly.screenshot() != before

    page.get_by_role("button", name="Copy command").click()
    program, command, *flags = shlex.split(page.evaluate("navigator.clipboard.readText()"))
    assert (program, command) == ("cadgen", "build")
    assert cli("design", *flags, "--json").json["dimensions"] == report["dimensions"]
    saved = download(page, page.get_by_role("button", name="Save spec"), tmp_path)
    assert cli("design", saved, "--json").json["dimensions"] == report["dimensions"]


def test_the_marker_reads_the_designs_own_values_in_each_view(open_page, designed):
    page, design = open_page(PRINTED), designed(**PRINTED)
    assert page.locator("path.spread").count() == 2
    page.locator(".plot").press("ArrowRight")
    frequency, unit = page.locator(".legend .at").inner_text().split()
    s = design.s[abs(design.frequency - float(frequency) * {"MHz": 1e6, "GHz": 1e9}[unit]).argmin()]

    def reading(name):
        return page.locator(f"#curve-0-{name} output").inner_text().replace("−", "-")

    assert float(reading("S21").removesuffix(" dB")) == pytest.approx(decibels(s[1, :1])[0], abs=0.01)
    tab(page, "Smith chart")
    shown = complex(re.sub(r"j(.+) Ω", r"\1j", reading("S11")).replace(" ", ""))
    assert shown == pytest.approx(50 * (1 + s[0, 0]) / (1 - s[0, 0]), abs=0.1)
    tab(page, "Group delay")
    assert reading("S21").endswith("ps")
    ticks = page.locator(".plot .tick").all_text_contents()
    page.locator(".plot").press("+")
    assert page.locator(".plot .tick").all_text_contents() != ticks


def test_a_slider_moves_the_curve_and_can_be_pinned(open_page, designed):
    page = open_page(PRINTED)
    page.get_by_role("button", name="Keep curve").click()
    kept = page.locator("path.curve.S21.own").get_attribute("d")
    tab(page, "Tune")
    er = float(page.locator("#slider-er").input_value())
    page.locator("#slider-er").fill(f"{1.1 * er:g}")
    expect(page.locator("#verdict")).to_contain_text("with the sliders moved")
    frequency, s = simulate_faulty_filter(designed(**PRINTED), {"er": 0.1})  # by the full-wave solver
    level = decibels(s[:, 1, 0])
    edge = frequency[(level < level.max() - 3).argmax()]
    assert 1e9 * figure(page, "upper 3 dB edge") == pytest.approx(edge, rel=0.02)  # it has moved by 5 %
    assert page.locator("path.curve.S21.kept").first.get_attribute("d") == kept
    assert page.locator("path.curve.S21.own").get_attribute("d") != kept

    page.get_by_role("button", name="Reset").click()
    assert figure(page, "upper 3 dB edge") == pytest.approx(2, abs=0.01)
    slider = page.locator("#sliders [type=range]").first
    slider.press("PageUp")
    name, value = slider.get_attribute("id").removeprefix("slider-"), float(slider.input_value())
    change(page, page.get_by_role("button", name="Pin in the spec").click)
    assert float(field(page, f"dimensions.{name}").input_value().split()[0]) == value


def test_limits_are_drawn_and_dragged_on_the_plot_and_the_address_keeps_them(open_page):
    page = open_page(CIRCUIT)
    box = page.locator(".plot").bounding_box()
    left, right, level = box["x"] + 0.8 * box["width"], box["x"] + 0.9 * box["width"], box["y"] + 0.3 * box["height"]
    page.get_by_role("button", name="+ Stop band").click()
    change(page, lambda: drag(page, (left, level), (right, level)))

    def band():
        return [float(page.locator(f"#reject-0-{name}").input_value().split()[0]) for name in ("from", "to", "by")]

    drawn = band()
    assert 10 < drawn[0] < drawn[1] and 5 < drawn[2] < 20
    x, y = middle(page.locator("circle.grip.low[data-key=reject]"))
    change(page, lambda: drag(page, (x, y), (x - 30, y)))
    dragged = band()
    assert dragged[0] < drawn[0] and dragged[1:] == drawn[1:]

    change(page, page.reload)
    assert band() == dragged
    change(page, page.go_back)
    assert band() == drawn


def test_the_form_has_every_key_and_folds_the_rare_ones_away(open_page):
    page = open_page(CIRCUIT)
    tables = Spec.tables()
    keys = {key for key in Spec.keys() if key not in tables} | {  # noqa: SIM118
        f"{name}.{key}"
        for name, table in tables.items()
        for key in table.keys()  # noqa: SIM118
    }
    assert set(page.locator("#form :is(.field > label, .title code)").all_text_contents()) == keys - {"dimensions"}
    expect(field(page, "impedance")).to_be_hidden()
    page.get_by_text("More keys").click()
    enter(page, "impedance", "75 ohm")
    expect(page.locator("#spec")).to_contain_text("--impedance 75ohm")


def test_a_refusal_stands_beside_its_field_and_its_way_out_is_a_button(open_page):
    page = open_page(CIRCUIT | {"topology": "stub-lowpass"})
    assert wait_for_verdict(page).startswith("Refused")
    beside = page.locator(".field", has=field(page, "cutoff")).get_by_role("alert")
    assert change(page, beside.get_by_role("button", name="Apply").click).startswith("Meets the spec")
    assert enter(page, "cutoff", "10 furlongs").startswith("Refused")
    expect(field(page, "cutoff")).to_have_value("10 furlongs")
    assert change(page, beside.get_by_role("button", name="Undo").click).startswith("Meets the spec")


def test_a_dropped_measurement_gives_a_corrected_design_which_is_refined_when_built(open_page, designed, tmp_path):
    frequency, s = simulate_faulty_filter(designed(**PRINTED), {"er": 0.06}, points=101)
    page = open_page(PRINTED)
    drop(page, save_touchstone(tmp_path / "measured.s2p", frequency, add_bench_errors(frequency, s)))
    expect(page.locator("path.curve.S21.measured")).to_be_attached()
    expect(page.locator("#measurement")).to_contain_text("permittivity")
    verdict = change(page, page.get_by_role("button", name="Take the corrected design").click)
    assert "refined when built" in verdict
    assert float(field(page, "board.er").input_value()) > 1.02 * designed(**PRINTED).spec.board.er

    page.locator("#build-now").click()
    page.locator("#build").get_by_role("button", name="Cancel").click()
    expect(page.locator("#build progress")).to_be_hidden()
    assert page.get_by_role("link", name="The whole folder").count() == 0
    page.locator("#build-now").click()
    expect(page.locator("#verdict")).to_contain_text("refined by full-wave analysis")
    expect(page.get_by_role("link", name="The whole folder")).to_be_visible()


def test_a_dropped_board_is_analysed_as_its_command_does_and_takes_a_measurement(open_page, cli, tmp_path, monkeypatch):
    page, board = open_page(), kicad_board(tmp_path, *CONNECTED, STUB, PLANE)
    expect(page.get_by_role("button", name="Analyse your own board")).to_be_visible()
    drop(page, board)
    expect(page.locator("#flag-band")).to_be_focused()
    type_row(page, "3GHz:6GHz", "J1.1 J7.1")
    page.get_by_role("button", name="Analyse", exact=True).click()
    expect(page.locator(".field", has=page.locator("#flag-port")).get_by_role("alert")).to_contain_text("no part 'J7'")
    page.locator("#flag-currents").fill("4.5 GHz")
    page.locator("#flag-port").fill("J1.1 J2.1")
    page.keyboard.press("Enter")
    expect(page.locator("#hardware img")).not_to_have_js_property("naturalWidth", 0)
    expect(page.get_by_role("img", name="Surface current")).to_be_visible()
    shown = touchstone.read(download(page, page.get_by_role("link", name="S-parameters"), tmp_path))

    monkeypatch.chdir(tmp_path)
    assert cli(*shlex.split(page.locator("#board pre").inner_text())[1:], "--s2p", "own.s2p").status == 0
    assert shown.s == pytest.approx(touchstone.read("own.s2p").s, abs=1e-5)
    drop(page, save_touchstone(tmp_path / "measured.s2p", shown.frequency / 1.02, shown.s))  # a higher permittivity
    saved = download(page, page.get_by_role("button", name="Save the fitted laminate"), tmp_path)
    assert 1.03 * ER < float(tomllib.loads(saved.read_text())["board"]["er"]) < 1.06 * ER
    expect(page.locator("path.curve.S21.measured")).to_be_attached()


def test_a_dropped_spec_opens_and_its_name_stays_text(open_page, tmp_path):
    name = '<img src=x id="made"> & </script>'
    (spec := tmp_path / "mine.toml").write_text(dumps(Spec(**CIRCUIT, name=name)))
    page = open_page()
    expect(page.get_by_role("link", name="stub-lowpass").locator("img")).to_have_js_property("complete", True)
    assert change(page, lambda: drop(page, spec)).startswith("Meets the spec")
    assert field(page, "name").input_value() == name and page.title().startswith(name)
    assert page.locator("#made").count() == 0


def test_a_late_answer_never_replaces_a_newer_one_and_another_tab_is_left_alone(open_page):
    page, other = open_page(CIRCUIT), open_page(CIRCUIT)
    held = []
    page.route("**/api/jobs/design", lambda route: held.append(route), times=1)
    field(page, "cutoff").fill("11 MHz")
    with page.expect_request("**/api/jobs/design"):
        page.keyboard.press("Enter")
    assert "12 MHz" in enter(page, "cutoff", "12 MHz")
    held[0].fulfill(response=held[0].fetch())
    assert "10 MHz" in wait_for_verdict(other)
    assert "13 MHz" in enter(other, "cutoff", "13 MHz")
    assert "12 MHz" in wait_for_verdict(page)


def test_a_narrow_screen_has_everything_in_its_width_and_the_verdict_in_view(open_page):
    page = open_page(CIRCUIT, width=360)
    for name in ("Candidates", "Tune", "Build", "Measure", "Spec", "Checks"):
        tab(page, name)
        assert page.evaluate("document.documentElement.scrollWidth") == 360
    field(page, "name").focus()
    assert page.evaluate("scrollY") > 0
    expect(page.locator("#verdict")).to_be_in_viewport(ratio=1)


def test_an_edit_that_does_not_reach_the_server_can_be_sent_again(open_page):
    page = open_page(CIRCUIT)
    page.route("**/api/edit", lambda route: route.abort(), times=1)
    field(page, "cutoff").fill("12 MHz")
    page.keyboard.press("Enter")
    expect(page.locator("#notice")).to_contain_text("does not answer")
    assert "12 MHz" in change(page, page.get_by_role("button", name="Try again").click)
    expect(page.locator("#notice")).to_be_empty()


def test_a_worker_that_dies_gives_a_message_and_loses_no_input(open_page, served):
    page = open_page(CIRCUIT)
    workers = psutil.Process(served.process.pid).children()
    for worker in workers:
        worker.suspend()  # so that the job cannot end before its worker does
    field(page, "cutoff").fill("14 MHz")
    with page.expect_response("**/api/jobs/design"):
        page.keyboard.press("Enter")
    for worker in workers:
        worker.kill()
    assert "the process that did this job has ended" in wait_for_verdict(page)
    expect(field(page, "cutoff")).to_have_value("14 MHz")
    assert "14 MHz" in change(page, page.get_by_role("button", name="Try again").click)
