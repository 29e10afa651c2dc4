"""Everything on the start page opens. The jobs run in this process, so that other tests share their designs."""

import json

from playwright.sync_api import expect

from cadgen.web.worker import event_line
from cadgen.workflows.page.catalogue import catalogue
from cadgen.workflows.page.jobs import JOBS, Request
from cadgen.workflows.page.store import Store
from tools.browser import wait_for_verdict
from tools.pages import ROOT

DESIGNS = sorted((ROOT / "designs").glob("*.toml"))


def test_each_topologys_example_is_a_valid_spec_without_any_file(tmp_path):
    for topology in catalogue()["topologies"]:
        keys = json.loads(event_line("keys", topology["keys"]))[1]
        assert Store(tmp_path).read_spec(keys, {}).topology == topology["name"]


def test_every_spec_in_designs_opens_with_its_curves_its_sketch_and_its_sliders(
    open_page, designed, tmp_path, subtests
):
    class SharedRequest(Request):
        def shown_design(self, preview=None):
            return designed(self.spec())

    def answer(route):
        job, lines = route.request.url.rpartition("/")[2], []
        request = SharedRequest(
            route.request.post_data_json, Store(tmp_path), lambda *each: lines.append(event_line(*each))
        )
        try:
            if job != "candidates":
                JOBS[job](request)
        finally:
            route.fulfill(body=b"".join(lines))

    page = open_page()
    examples = page.locator("#gallery .cards").last
    expect(examples.get_by_role("link")).to_have_count(len(DESIGNS))
    page.route("**/api/jobs/*", answer)
    for path in DESIGNS:
        with subtests.test(path.stem):
            design = designed(path)
            page.get_by_role("link", name="cadgen", exact=True).click()
            examples.get_by_text(path.stem, exact=True).click()
            assert wait_for_verdict(page).startswith("Meets the spec") == design.meets_spec
            assert page.locator("path.curve.own").count() == {2: 2, 3: 4}[design.s.shape[-1]]
            assert page.locator("#hardware polygon").count() > 2
            assert "NaN" not in page.locator("#bench").inner_html()

            page.get_by_role("tab", name="Tune").click()
            sliders = page.locator("#sliders [type=range]")
            names = sliders.evaluate_all("all => all.map(each => each.id)")
            assert len(set(names)) == len(names)
            first = sliders.first
            first.press("PageUp" if float(first.input_value()) < float(first.get_attribute("max")) else "PageDown")
            expect(page.locator("#verdict")).to_contain_text("with the sliders moved")
