"""The `[resonator]` and `[housing]` tables of metalwork: defaults, contradictions, and the feeds to try."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from cadgen.spec.connectors import panel_connectors
from cadgen.spec.constants import MHZ
from cadgen.spec.errors import SpecError
from cadgen.spec.metal import Resonator
from cadgen.spec.model import Spec
from cadgen.spec.units import hertz
from cadgen.synthesis.target import Target, band_edges

JOINT_Q_FACTOR = 0.7  # of the ideal Q: a nominal allowance for seams, solder and machined surfaces
SCREWS_FROM = 300 * MHZ  # below this a combline needs more capacitance than a screw gives
STRIP_SCREWS_FROM = 200 * MHZ  # and below this a screw barely moves a strip
FEED_DIMENSIONS = {  # by kind of feed; pinning one of them selects that kind
    "tap": {"tap", "tap_out", "tap_step"},
    "loop": {"loop", "loop_out"},
    "probe": {"probe", "probe_out", "probe_gap", "probe_gap_out"},
}


def resonator_table(spec: Spec) -> Resonator:
    """Return the spec's [resonator] table, or an empty one."""
    return spec.resonator or Resonator()


def center_frequency(spec: Spec) -> float:
    """Return the geometric centre (Hz) of the spec's pass band."""
    low, high = band_edges(spec, "bandpass")
    return float((low * high) ** 0.5)


def resolve_defaults(spec: Spec, helical: bool) -> Spec:
    """Return the spec with the defaults of [resonator] and [housing] filled in.

    Refuse keys that contradict each other.
    """
    given = resonator_table(spec)
    for key in ("shape", "length") if helical else ("shield", "former"):
        if getattr(given, key) is not None:
            raise SpecError(f"resonator.{key}", f"{spec.topology} does not read it", "remove it")
    if spec.housing.lid is not None:
        name = "shield_height" if helical else "box_height"
        raise SpecError("housing.lid", "this filter has no board to stand over", f"remove it; pin dimensions.{name}")
    if given.size is not None and given.unloaded_q is not None:
        raise SpecError("resonator.unloaded_q", "it sets the same thing as resonator.size", "keep one of them")
    name = "size" if helical else "box_width"
    if name in spec.dimensions and (given.size or given.unloaded_q):
        key = "size" if given.size else "unloaded_q"
        raise SpecError(f"dimensions.{name}", f"it sets the same thing as resonator.{key}", "keep one of them")
    defaults: dict[str, Any] = {"material": "copper", "plating": "none", "connector": "sma", "joints": JOINT_Q_FACTOR}
    style, material = (_resolve_helical if helical else _resolve_air_line)(spec, given, defaults)
    resolved = given.model_copy(update={key: value for key, value in defaults.items() if getattr(given, key) is None})
    housing = spec.housing.model_copy(update={"style": style, "material": material})
    assert resolved.connector
    top = panel_connectors()[resolved.connector].top_frequency
    if center_frequency(spec) > top:
        raise SpecError("resonator.connector", f"it works only to {hertz(top)}", 'use "sma" or "n"')
    if not _takes_solder(resolved) and "tap" in (resolved.feed, resolved.output_feed):
        way_out = 'use feed = "probe", plating = "silver", or material = "copper"'
        raise SpecError("resonator.material", "a tap cannot be soldered to bare aluminium", way_out)
    return spec.model_copy(update={"resonator": resolved, "housing": housing})


def _resolve_helical(spec: Spec, given: Resonator, defaults: dict[str, Any]) -> tuple[str, str]:
    """Check a helical filter's keys and add its defaults to `defaults`. Return the housing's style and material."""
    style = spec.housing.style or ("tube" if given.shield == "round" else "sheet")
    defaults |= {"shield": "round" if style == "tube" else "square", "tuning": "screw"}
    if given.shield not in (None, defaults["shield"]):
        cause = f'a {given.shield} shield is not made with housing.style = "{style}"'
        raise SpecError("resonator.shield", cause, "remove one of the two")
    material = spec.housing.material or ("aluminium" if style == "milled" else "copper")
    if material == "aluminium" and style != "milled":
        cause = f"a {style} shield is soldered, and aluminium takes no solder"
        raise SpecError("housing.material", cause, 'use "copper", or style = "milled" with a square shield')
    if (material == "tinplate" and style not in ("sheet", "carrier")) or (style == "pcb" and material != "copper"):
        raise SpecError("housing.material", f"a {style} shield is not made of {material}", 'use "copper"')
    if style == "pcb" and given.plating == "silver-all":
        raise SpecError("resonator.plating", "walls of circuit board are not plated", 'use "silver"')
    if given.material == "aluminium" and style != "milled" and given.plating in (None, "none"):
        cause = f"a helix is soldered into a {style} shield, and bare aluminium takes no solder"
        raise SpecError("resonator.material", cause, 'use "copper", or plating = "silver"')
    if style == "carrier" and given.connector not in (None, "sma"):
        raise SpecError("resonator.connector", "a carrier board has SMA jacks on its edge", "remove it")
    return style, material


def _resolve_air_line(spec: Spec, given: Resonator, defaults: dict[str, Any]) -> tuple[str, str]:
    """Check an air-line filter's keys and add its defaults to `defaults`. Return the housing's style and material."""
    combline = spec.topology == "cavity-combline"
    if given.length is not None and not combline:
        raise SpecError("resonator.length", "interdigital rods are a quarter wave long", "remove it")
    if "loop" in (given.feed, given.output_feed):
        key = "feed" if given.feed == "loop" else "output_feed"
        raise SpecError(f"resonator.{key}", "rods are fed by a tap or a probe", 'use "tap" or "probe"')
    if spec.housing.material == "tinplate":
        raise SpecError("housing.material", "tinplate comes only as thin sheet", 'use "aluminium", "brass" or "copper"')
    trimmed = combline and (
        center_frequency(spec) < SCREWS_FROM or (given.shape == "strip" and given.length is not None)
    )
    trimmed = trimmed or (given.shape == "strip" and center_frequency(spec) < STRIP_SCREWS_FROM)
    defaults |= {"shape": "rod", "tuning": "trimmer" if trimmed else "screw"}
    return spec.housing.style or "milled", spec.housing.material or "aluminium"


def _takes_solder(resonator: Resonator) -> bool:
    return resonator.material != "aluminium" or resonator.plating != "none"


def feed_options(spec: Spec, target: Target) -> Iterator[Spec]:
    """Yield the spec with each pair of feeds to try: those that it asks for, or else taps and then weaker feeds."""
    given, helical = resonator_table(spec), spec.topology == "helical"
    kinds = [given.feed] if given.feed else ["tap", "loop", "probe"] if helical else ["tap", "probe"]
    pinned = [kind for kind in kinds if FEED_DIMENSIONS[kind] & spec.dimensions.keys()]
    pinned = [] if helical and target.order == 1 else pinned  # its two feeds differ
    for kind in pinned or kinds:
        if kind == "tap" and not _takes_solder(given):
            continue
        outputs = [given.output_feed or kind]
        if helical and target.order == 1 and not given.output_feed:
            # Two loops or two probes would need the same place; two taps leak, so they come last.
            outputs = {"tap": ["loop", "tap"], "loop": ["probe"], "probe": ["loop"]}[kind]
            outputs = ["tap"] if "tap_step" in spec.dimensions else outputs
        for output in outputs:
            yield spec.model_copy(update={"resonator": given.model_copy(update={"feed": kind, "output_feed": output})})
