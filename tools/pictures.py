"""Draw the manual's pictures into docs/pictures.

    python -m tools.pictures [NAME ...]

A NAME is a topology, `folded-combline`, `tutorial`, `box`, or one of the README's pictures, `page` and `example`.
Without one, all are drawn. That needs `kicad-cli`, `pdftoppm` and `chromium`.
"""

from __future__ import annotations

import argparse
import base64
import io
import re
import subprocess
import tempfile
import tomllib
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from matplotlib.figure import Figure
from PIL import Image, ImageOps

import cadgen
from benchmarks.simulated_bench import add_bench_errors, save_touchstone, simulate_faulty_filter
from cadgen.board.export import write_board
from cadgen.housing.export import write_housing
from cadgen.report.plot import plain_style, png_of
from cadgen.topologies.registry import find_topology, topologies
from tools.browser import WAIT_MS, open_chromium, serving
from tools.pages import DOCS, PICTURES, ROOT, code_blocks

README_EXAMPLE = ROOT / "designs" / "adsb.toml"
BOX_EXAMPLE = ROOT / "designs" / "100w-hf-lowpass.toml"
TUTORIAL_ERRORS = {"er": 0.015, "etch": 15e-6}  # the simulated board's εr is 1.5 % high, and it is over-etched by 15 µm
GAP = 30  # pixels between pictures that stand side by side


def save(name: str, image: Image.Image, size: tuple[int, int], colours: int = 48) -> None:
    """Crop the white margin, shrink the image to fit `size` (pixels), and save it as a palette PNG."""
    image = image.convert("RGB")
    image = image.crop(ImageOps.invert(image).getbbox())
    image.thumbnail(size, Image.Resampling.LANCZOS)
    image = ImageOps.expand(image, 8, "white")
    image.quantize(colours, Image.Quantize.MAXCOVERAGE, kmeans=3).save(PICTURES / f"{name}.png", optimize=True)


def open_png(png: bytes) -> Image.Image:
    return Image.open(io.BytesIO(png))


def render_pdf(pdf: Path, *, dpi: int, page: int = 1) -> Image.Image:
    command = ["pdftoppm", "-png", "-r", str(dpi), "-f", str(page), "-singlefile", pdf]
    return open_png(subprocess.run(command, check=True, capture_output=True).stdout)


def side_by_side(images: Sequence[Image.Image], height: int = 560) -> Image.Image:
    parts = [each.convert("RGBA").resize((each.width * height // each.height, height)) for each in images]
    sheet, left = Image.new("RGB", (sum(part.width + GAP for part in parts), height), "white"), 0
    for part in parts:
        sheet.paste(part, (left, 0), part)
        left += part.width + GAP
    return sheet


def report_pictures(build: Path) -> list[Image.Image]:
    """Return the pictures of a build's report.html: the response, the board and the housing."""
    page = (build / "report.html").read_text(encoding="utf-8")
    return [open_png(base64.b64decode(each)) for each in re.findall(r'base64,([^"]+)"', page)]


def draw_topology(name: str, scratch: Path) -> None:
    """Draw a topology's example: the copper of a microstrip filter, the opened metalwork, or a circuit's schematic."""
    topology = find_topology(name)
    design = cadgen.design(cadgen.Spec(topology=name, **tomllib.loads(topology.example)))
    if topology.family in ("metal", "coaxial"):
        save(name, open_png(write_housing(design, scratch).pictures[0].png), (620, 400))
        return
    board = write_board(design, scratch).pictures[0]
    if topology.family == "microstrip":
        save(name, open_png(board.png), (620, 320), colours=24)
        return
    schematic, pdf = scratch / "kicad" / f"{design.stem}.kicad_sch", scratch / "schematic.pdf"
    command = ["kicad-cli", "sch", "export", "pdf", "--exclude-drawing-sheet", "--no-background-color"]
    subprocess.run([*command, "--output", pdf, schematic], check=True, capture_output=True)
    save(name, render_pdf(pdf, dpi=130), (1500, 1100), colours=16)


def draw_readme_example(scratch: Path) -> None:
    built = cadgen.build(cadgen.load(README_EXAMPLE), scratch / "example")
    response, *hardware = report_pictures(built.path)
    save("example", side_by_side([*hardware, response]), (1800, 560), colours=96)


def draw_page(scratch: Path) -> None:
    """Take a picture of the page with the README's example, its candidates and its assembly."""
    with serving(str(README_EXAMPLE)) as served, open_chromium() as browser:
        page = browser.new_page(viewport={"width": 1440, "height": 800})
        page.set_default_timeout(10 * WAIT_MS)
        page.goto(served.address)
        page.get_by_text("Why the others are ruled out").wait_for()
        page.get_by_role("tab", name="3D").click()
        page.locator("#hardware canvas").wait_for()
        screenshot = ImageOps.expand(open_png(page.screenshot()).convert("RGB"), 1, "#aab4bf")
    save("page", screenshot, screenshot.size, colours=256)


def draw_bought_box(scratch: Path) -> None:
    _, *hardware = report_pictures(cadgen.build(cadgen.load(BOX_EXAMPLE), scratch / "box").path)
    save("box", side_by_side(hardware), (1200, 480), colours=64)


def draw_folded_combline(scratch: Path) -> None:
    design = cadgen.design(cadgen.Spec(**tomllib.loads(code_blocks(DOCS / "zeros.md", "toml")[0])))
    save("folded-combline", open_png(write_housing(design, scratch).pictures[0].png), (620, 400))


def draw_wish() -> None:
    """Draw the band that the tutorial's filter must pass and the one that it must stop."""
    with plain_style():
        figure = Figure(figsize=(8, 1.9), layout="constrained")
        axes = figure.add_subplot(xlim=(650, 1250), ylim=(0, 1), yticks=[], xlabel="MHz")
        for low, high, height, colour, text in (
            (700, 900, 0.68, "#c0392b", "mobile networks:\nstop by 30 dB"),
            (1087, 1093, 0.25, "#1f7a44", "ADS-B, 1090 MHz:\nlose 4 dB at most"),
        ):
            axes.fill_between((low, high), height, color=colour)
            axes.text((low + high) / 2, height + 0.04, text, ha="center")
        axes.grid(False)
        save("tutorial-wish", open_png(png_of(figure)), (800, 400), colours=16)


def draw_tutorial(scratch: Path) -> None:
    """Build the spec of docs/tutorial.md, and compare it with a simulated measurement."""
    draw_wish()
    keys = tomllib.loads(code_blocks(DOCS / "tutorial.md", "toml")[0])
    built = cadgen.build(cadgen.Spec(name="adsb", refine=True, **keys), scratch / "adsb")
    response, *hardware = report_pictures(built.path)
    save("tutorial-response", response, (900, 900))
    save("tutorial-build", side_by_side(hardware), (1000, 480))
    save("tutorial-drawing", render_pdf(built.path / "housing" / "drawing.pdf", dpi=90, page=2), (1000, 1000), 16)
    frequency, s = simulate_faulty_filter(built.design, TUTORIAL_ERRORS)
    cadgen.compare(built.path, save_touchstone(scratch / "measured.s2p", frequency, add_bench_errors(frequency, s)))
    save("tutorial-measured", Image.open(built.path / "adsb.measured.png"), (900, 900))


def main() -> None:
    jobs = {each.name: partial(draw_topology, each.name) for each in topologies()}
    jobs |= {"page": draw_page, "example": draw_readme_example, "tutorial": draw_tutorial, "box": draw_bought_box}
    jobs["folded-combline"] = draw_folded_combline
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("names", nargs="*", metavar="NAME")
    names = parser.parse_args().names or list(jobs)
    if unknown := set(names) - set(jobs):
        parser.error(f"there is no picture called {min(unknown)}; choose from {', '.join(jobs)}")
    for name in names:
        with tempfile.TemporaryDirectory() as scratch:
            jobs[name](Path(scratch))
        print(name, flush=True)


if __name__ == "__main__":
    main()
