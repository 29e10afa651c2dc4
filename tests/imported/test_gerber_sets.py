"""Zips and folders of Gerber files as different programs name and write them, and the limits on any board's files."""

import zipfile

import pytest
from shapely import box

from cadgen.board.imported.gerber_files import MAX_FILES, MAX_UNPACKED_BYTES
from cadgen.board.imported.model import MAX_FILE_BYTES, MAX_SHAPES
from cadgen.spec.errors import SpecError
from tests.imported.foreign_boards import (
    EDGES,
    GERBERS,
    KICAD_NAMES,
    SHORTED_STUB,
    excellon,
    extract,
    gerber,
    gerber_zip,
    kicad_board,
    track,
)

NAMES = {  # top, bottom, mask, outline, silkscreen, drill
    "kicad": KICAD_NAMES,
    "kicad 4": "a-F.Cu.gtl a-B.Cu.gbl a-F.Mask.gts a-Edge.Cuts.gm1 a-F.SilkS.gto a.drl".split(),  # noqa: SIM905
    "old eagle": [f"a.{ending}" for ending in ("cmp", "sol", "stc", "dim", "plc", "drd")],
    "eagle 9": [
        *(
            f"CAMOutputs/GerberFiles/{name}.gbr"
            for name in ("copper_top", "copper_bottom", "soldermask_top", "profile", "silkscreen_top")
        ),
        "CAMOutputs/DrillFiles/drill_1_16.xln",
    ],
    "eagle 9, numbered": [
        *(
            f"{name}.gbr"
            for name in ("copper_top_l1", "copper_bottom_l2", "soldermask_top", "profile", "silkscreen_top")
        ),
        "drills.xln",
    ],
    "altium": [f"Project Outputs\\A.{ending}" for ending in ("GTL", "GBL", "GTS", "GM1", "GTO", "TXT")],
    "easyeda": [
        *(f"Gerber_{name}" for name in ("TopLayer.GTL", "BottomLayer.GBL", "TopSolderMaskLayer.GTS")),
        *("Gerber_BoardOutlineLayer.GKO", "Gerber_TopSilkscreenLayer.GTO", "Drill_PTH_Through.DRL"),
    ],
}


def read(path):
    return extract(path, substrate="ro4350b-0.76")


def assert_is_the_shorted_stub(found):
    assert (found.signal ^ (box(*SHORTED_STUB[0]) | box(*SHORTED_STUB[1]))).area < 0.05
    assert [(*via.at, via.drill) for via in found.vias] == [pytest.approx((15, 18.3, 0.4), abs=0.002)]
    assert [feed.at for feed in found.feeds] == [pytest.approx(at, abs=0.02) for at in ((0, 10), (30, 10))]
    assert found.stackup.mask and [each.text for each in found.omissions if each.serious] == []


@pytest.mark.parametrize("program", NAMES)
def test_each_programs_names_give_the_same_filter(program, tmp_path):
    extra = {"readme.txt": "Order 5.", "__MACOSX/._a.gtl": GERBERS["silk"]}
    assert_is_the_shorted_stub(read(gerber_zip(tmp_path, NAMES[program], extra)))


def test_a_folder_reads_as_its_zip(tmp_path):
    with zipfile.ZipFile(gerber_zip(tmp_path, NAMES["eagle 9"])) as archive:
        archive.extractall(tmp_path / "plots")
    assert_is_the_shorted_stub(read(tmp_path / "plots"))


@pytest.mark.parametrize(
    "changed",
    [
        {"top": gerber(*SHORTED_STUB, inch=True)},
        {"top": GERBERS["top"].replace("\n", "\r\n")},
        {"top": gerber(*SHORTED_STUB, strokes=EDGES)},
        {"top": gerber(*SHORTED_STUB, strokes=[(14.25, y / 20, 15.75, y / 20, 0.1) for y in range(220, 378)])},
        {"drill": "M48\nINCH,LZ\n;FILE_FORMAT=2:4\nT1F00S00C0.015748\n%\nT01\nX005906Y007205\nM30\n"},
    ],
    ids=["inches", "windows", "outline in the copper", "filled with strokes", "drills without a decimal point"],
)
def test_older_habits_give_the_same_filter(changed, tmp_path):
    assert_is_the_shorted_stub(read(gerber_zip(tmp_path, **changed)))


def test_a_files_own_attribute_decides_over_its_name(tmp_path):
    top = gerber(*SHORTED_STUB, more="%TF.FileFunction,Copper,L1,Top*%")
    assert_is_the_shorted_stub(read(gerber_zip(tmp_path, ("1.gbr", *KICAD_NAMES[1:]), top=top)))


def test_the_stack_up_comes_from_the_job_file(tmp_path):
    copper = '{"Type": "Copper", "Thickness": 0.018}'
    core = '{"Type": "Dielectric", "Thickness": 0.8, "DielectricConstant": "3.5", "LossTangent": "0.003"}'
    stackup = extract(
        gerber_zip(tmp_path, extra={"a.gbrjob": f'{{"MaterialStackup": [{copper}, {core}, {copper}]}}'})
    ).stackup
    assert (stackup.er, stackup.tan_delta, stackup.height, stackup.copper) == pytest.approx((3.5, 0.003, 8e-4, 18e-6))


def test_a_damaged_job_file_is_named(tmp_path):
    with pytest.raises(SpecError, match=r"a\.gbrjob holds no stack-up that can be read"):
        extract(gerber_zip(tmp_path, extra={"a.gbrjob": '{"MaterialStackup": ['}))


@pytest.mark.parametrize(
    ("changed", "words"),
    [
        ({"drill": None}, "no drill file"),
        ({"mask": gerber((0, 9, 3, 11), (14.5, 13, 15.5, 14))}, "no parts, so the pads at 15,13.5 are left open"),
        ({"bottom": None}, "Nothing is drawn on B.Cu"),
        ({"extra": {"mystery.gbr": GERBERS["silk"]}}, "mystery.gbr"),
        ({"top": gerber(*SHORTED_STUB, more="%LR45*%")}, "LR45"),
    ],
)
def test_what_is_missing_or_unknown_is_a_warning(changed, words, tmp_path):
    assert any(words in each.text and each.serious for each in read(gerber_zip(tmp_path, **changed)).omissions)


@pytest.mark.parametrize(
    ("changed", "cause"),
    [
        ({"top": None}, "none of its files is known as the top copper"),
        ({"top": GERBERS["top"][:-40]}, "cut short"),
        ({"drill": ""}, "a-PTH.drl in .* is empty"),
        ({"extra": {"a-In1_Cu.gbr": "D10*\nX100Y100D03*\nM02*"}}, "a-In1_Cu.gbr in .* is not RS-274X"),
        ({"extra": {"b.gtl": GERBERS["top"]}}, "the same layer"),
        ({"drill": excellon((150, 183))}, "miss the pads"),
    ],
)
def test_an_unclear_or_damaged_set_is_refused(changed, cause, tmp_path):
    with pytest.raises(SpecError, match=cause):
        read(gerber_zip(tmp_path, **changed))


def sparse_file(folder):
    with (folder / "large.kicad_pcb").open("wb") as file:
        file.truncate(MAX_FILE_BYTES + 1)
    return folder / "large.kicad_pcb"


def padded_zip(folder):
    with zipfile.ZipFile(folder / "a.zip", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for number in range(MAX_UNPACKED_BYTES // 10**6 + 1):
            archive.writestr(f"{number}.gbr", bytes(10**6))
    return folder / "a.zip"


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (sparse_file, "larger than 50 MB"),
        (padded_zip, "unpacks to 201 MB"),
        (lambda folder: gerber_zip(folder, extra={f"{n}.txt": "" for n in range(MAX_FILES)}), "more than 500 files"),
        (lambda folder: kicad_board(folder, *[track(100, 50, 130, 50)] * MAX_SHAPES), "50,001 shapes"),
        (lambda folder: gerber_zip(folder, top=gerber(more="X1Y1D03*\n" * 2 * MAX_SHAPES)), "the limit is 50,000"),
    ],
)
def test_files_beyond_a_limit_are_refused_before_any_copper_is_worked_out(make, cause, tmp_path, monkeypatch):
    monkeypatch.delattr("cadgen.board.gerber_reading._area_of")
    monkeypatch.delattr("cadgen.board.imported.kicad.parse_board")
    path = make(tmp_path)
    with pytest.raises(SpecError, match=cause):
        read(path)
