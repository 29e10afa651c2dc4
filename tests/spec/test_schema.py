"""Every key describes itself, and the JSON Schema agrees with the reader about what a file may hold."""

import tomllib
from pathlib import Path
from typing import Annotated

import pytest
from jsonschema import Draft202012Validator

from cadgen import Spec, SpecError
from cadgen.cli import flags
from cadgen.spec import files, units
from cadgen.spec.fields import bounded_quantity, key
from cadgen.topologies.registry import topologies
from cadgen.workflows.catalogue import spec_schema, starter_spec
from tools.spec_reference import markdown

DESIGNS = sorted((Path(__file__).resolve().parents[2] / "designs").glob("*.toml"))
KEYS = [
    *(name for name in Spec.keys() if name not in Spec.tables()),  # noqa: SIM118
    *(f"{name}.{inner}" for name, table in Spec.tables().items() for inner in table.keys()),  # noqa: SIM118
]


@pytest.fixture(scope="module")
def validator():
    return Draft202012Validator(spec_schema())


def file_with(dotted, value):
    table, _, name = dotted.rpartition(".")
    return {"topology": "hairpin"} | ({table: {name: value}} if table else {name: value})


def is_read(keys):
    try:
        files.from_keys(keys)
    except SpecError:
        return False
    return True


def test_the_printed_schema_is_a_valid_schema(cli):
    Draft202012Validator.check_schema(cli("list", "schema").json)


def test_every_design_is_valid_as_typed_and_as_written_back():
    validator = Draft202012Validator(Spec.model_json_schema())
    assert DESIGNS
    for path in DESIGNS:
        validator.validate(tomllib.loads(path.read_text(encoding="utf-8")))
        validator.validate(tomllib.loads(files.dumps(files.load(path))))


def test_every_starter_spec_is_valid_with_its_optional_keys_turned_on(validator):
    for topology in topologies():
        text = starter_spec(topology.name)
        for name in ("response", "order", "max_loss", "style"):
            text = text.replace(f"\n# {name} = ", f"\n{name} = ")
        keys = tomllib.loads(text)
        validator.validate(keys)
        assert "max_loss" in keys and is_read(keys)


@pytest.mark.parametrize(
    ("dotted", "right", "wrong"),
    [
        ("center", ["1,09 GHz", "1090mhz", "1 090 MHz", 1.09e9], ["1090 mm", 1090, True, "high", ["1 GHz"]]),
        ("impedance", ["50 Ω", "50 Ohms", "0.05 kΩ", "50R", 50], [0.1, "50 pF"]),
        ("bandwidth", ["8 %", "100MHz"], [8, 0, "8 dB"]),
        ("board.copper", ["35 µm", "1 oz", 0], [35, "35 Hz"]),
        ("order", [3, "3"], [0, 16, 2.5]),
        ("topology", ["Edge_Coupled"], []),
        ("edges", ["3 dB", "3db"], ["6 dB"]),
        ("housing.material", ["Aluminum", "brass"], ["wood"]),
        ("parts.chip", ["0603", 603], [604]),
        ("board.mask", [True, "Yes"], [1, "maybe"]),
        ("passband", [["1 GHz", "2 GHz"], "1GHz:2GHz"], [["1 GHz"], "1 GHz"]),
        ("reject", ["1GHz:30dB", [{"at": "1 GHz", "by": 30}]], [[{"at": "1 GHz"}], [{"from": "1 GHz", "by": 30}]]),
        ("dimensions.gap_1", ["0.4 mm", "330 pF", 5], ["4 dB", True]),
        ("board.heigth", [], ["1 mm"]),
    ],
)
def test_the_schema_and_the_reader_agree(validator, dotted, right, wrong):
    for values, expected in ((right, True), (wrong, False)):
        for value in values:
            keys = file_with(dotted, value)
            assert (validator.is_valid(keys), is_read(keys)) == (expected, expected), value


def test_the_schema_allows_a_laminate_file_and_no_unknown_topology(validator):
    assert validator.is_valid(file_with("board.substrate", "measured/my-fr4.toml"))
    assert not validator.is_valid({"topology": "harpin"})


def test_every_key_has_help_and_its_default_and_example_can_be_typed(validator):
    page = markdown()
    for dotted in KEYS:
        about = Spec.describe(dotted)
        assert about.meaning.endswith(".") and about.accepts != "text", dotted
        assert about.meaning in page
        for value in (about.default, about.example):
            if value is not None:
                assert validator.is_valid(file_with(dotted, value)) and is_read(file_with(dotted, value)), dotted
    assert Spec.describe("parts.capacitor_tolerance").default == "2 %"


def test_one_new_field_brings_its_flag_with_range_and_default(cli, monkeypatch):
    class Extended(Spec):
        on_air: Annotated[float, bounded_quantity(units.FRACTION, 0.01, 1.0)] = key(
            "The share of time on the air.", 1.0
        )

    monkeypatch.setattr(flags, "Spec", Extended)

    def command(given: flags.SpecArguments):
        return given.changes

    with_flags = flags.takes_spec(command)
    (option,) = with_flags.__annotations__["on_air"].__metadata__
    assert option.help == "The share of time on the air. Takes 1 % to 100 %. Default: 100 %."
    typed = dict.fromkeys(with_flags.__annotations__) | {"on_air": "40%"}
    assert Extended(topology="hairpin", **with_flags(**typed)).on_air == 0.4
