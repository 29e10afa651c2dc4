"""The manual's examples work as printed, its links lead somewhere, and its generated tables are up to date."""

import json
import re
import shlex
import tomllib

import pytest
import typer

import cadgen
from cadgen.cli.main import make_app
from cadgen.spec.files import dumps
from cadgen.topologies.registry import topologies
from tools import reference
from tools.pages import DOCS, PICTURES, ROOT, code_blocks, read_block, write_block

PAGES = [ROOT / "README.md", *sorted(DOCS.glob("*.md"))]
QUICK = ("design", "line")  # these commands are run wherever the manual prints them, unless they search for a need


def prose(page):
    return re.sub(r"^```.*?^```", "", page.read_text(encoding="utf-8"), flags=re.DOTALL | re.MULTILINE)


def anchors(page):
    """Return the page's anchors, as GitHub makes them from its headings."""
    headings = re.findall(r"^#+ (.+)$", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def commands(page):
    """Return the words after `cadgen` of each command in the page's shell blocks."""
    lines = (shlex.split(line, comments=True) for block in code_blocks(page, "sh") for line in block.splitlines())
    lines = (words[2:] if words[:2] == ["python", "scripts/run.py"] else words for words in lines)
    return [words[1:] for words in lines if words and words[0] in ("cadgen", "scripts/cadgen")]


@pytest.fixture
def checkout(tmp_path, monkeypatch, designed):
    """Work in a folder that has the checkout's examples, and the tutorial's spec resolved to save its search."""
    for name in ("designs", "tests"):
        (tmp_path / name).symlink_to(ROOT / name)
    resolved = designed(**tomllib.loads(code_blocks(DOCS / "tutorial.md", "toml")[0])).spec
    (tmp_path / "adsb.toml").write_text(dumps(resolved.updated({"name": "adsb"})), encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_anchors_lead_somewhere(page):
    broken = []
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose(page)):
        target = page.parent / path if path else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(f"{path}#{anchor}")
    assert broken == []


def test_the_files_and_scripts_that_are_named_exist():
    text = "\n".join(page.read_text(encoding="utf-8") for page in PAGES)
    paths = re.findall(r"`((?:benchmarks|cadgen|tests|tools|designs|scripts)/[a-z0-9_./-]+)`", text)
    modules = [name.replace(".", "/") for name in re.findall(r"\b(?:tools|benchmarks)\.[a-z_]+", text)]
    assert paths and modules
    assert [path for path in paths + modules if not any((ROOT / f"{path}{end}").exists() for end in ("", ".py"))] == []


def test_the_readme_builds_the_same_need_on_every_system_as_its_picture_shows():
    serve, linux, *elsewhere = commands(PAGES[0])
    assert [serve, linux] == elsewhere
    flags = dict(zip(linux[1::2], linux[2::2], strict=True))
    typed = cadgen.Spec(must_pass=[flags["--must-pass"]], reject=[flags["--reject"]])
    pictured = cadgen.load(ROOT / "designs" / "adsb.toml")
    assert (typed.must_pass, typed.reject) == (pictured.must_pass, pictured.reject)


def test_the_readme_lists_every_page():
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in prose(PAGES[0])] == []


def test_every_topology_has_a_picture_and_every_picture_is_shown():
    shown = {name for page in PAGES for name in re.findall(r"!\[.+?\]\((?:docs/)?pictures/(.+?)\)", prose(page))}
    assert {f"{topology.name}.png" for topology in topologies()} <= shown
    assert shown == {picture.name for picture in PICTURES.iterdir()}
    assert sum(picture.stat().st_size for picture in PICTURES.iterdir()) < 2e6


def test_the_tables_of_keys_and_topologies_are_up_to_date():
    stale = [name for name, text in reference.blocks().items() if read_block(name) != text]
    assert stale == [], "run python -m tools.reference"


def test_a_block_is_replaced_and_the_rest_of_its_page_is_kept(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("a\n<!-- one -->\nold\n<!-- end -->\nb\n<!-- two -->\n<!-- end -->\n", encoding="utf-8")
    write_block("one", r"| \1 |", tmp_path)
    assert page.read_text(encoding="utf-8") == "a\n<!-- one -->\n| \\1 |\n<!-- end -->\nb\n<!-- two -->\n<!-- end -->\n"
    with pytest.raises(ValueError, match="three"):
        write_block("three", "new", tmp_path)


@pytest.mark.parametrize("page", [page for page in PAGES if code_blocks(page, "toml")], ids=lambda page: page.name)
def test_the_example_specs_are_met(designed, page):
    for keys in map(tomllib.loads, code_blocks(page, "toml")):
        if "topology" in keys:
            assert designed(**keys).meets_spec
        else:  # a fragment, which only has to be valid
            cadgen.Spec(**{"must_pass": ["1GHz"]} | keys)


@pytest.mark.parametrize("page", [page for page in PAGES if commands(page)], ids=lambda page: page.name)
def test_the_quick_commands_run_and_the_others_have_valid_arguments(cli, checkout, page):
    for name, *arguments in commands(page):
        if name in QUICK and "--must-pass" not in arguments:
            ran = cli(name, *arguments)
            assert ran.status == 0, ran.out + ran.err
        else:
            typer.main.get_command(make_app(name)).commands[name].make_context(name, arguments)


def test_the_tutorial_builds_checks_and_compares(cli, checkout, kicad):
    """To keep the test short, the build is not refined and its prediction stands in for the measurement."""
    steps = {words[0]: words for words in commands(DOCS / "tutorial.md")}
    assert cli(*(word for word in steps["build"] if word != "--refine")).status == 0
    for name in ("report.html", "adsb-gerbers.zip", "housing/drawing.pdf", "bom.csv"):
        assert name in prose(DOCS / "tutorial.md") and (checkout / "output" / "adsb" / name).is_file()
    assert cli(*steps["check"]).status == 0
    (checkout / "measured.s2p").symlink_to("output/adsb/adsb.s2p")
    assert cli(*steps["compare"], "--json").json["explained"]
    assert cadgen.load("adsb-2.toml").refine


def test_the_python_example_runs(capsys):
    exec(code_blocks(DOCS / "commands.md", "python")[0], {})
    assert capsys.readouterr().out.startswith("True ")


def test_the_case_file_is_the_one_that_the_solver_is_tested_with():
    printed = json.loads(code_blocks(DOCS / "files.md", "json")[-1])
    tested = json.loads((ROOT / "tests" / "fullwave" / "stub.json").read_text(encoding="utf-8"))
    assert printed.items() <= tested.items()
