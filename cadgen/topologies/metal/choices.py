"""The `[resonator]` and `[housing]` tables of metalwork: defaults, contradictions, and the feeds to try."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

from cadgen.spec.connectors import panel_connectors
from cadgen.spec.constants import MHZ, MM
from cadgen.spec.errors import SpecError
from cadgen.spec.metal import Resonator
from cadgen.spec.model import Spec
from cadgen.spec.units import hertz
from cadgen.synthesis.target import band_edges
from cadgen.topologies.metal.bought_box import asks_for_box, resolve_box

JOINT_Q_FACTOR = 0.7  # of the ideal Q: a nominal allowance for seams, solder and machined surfaces
SCREWS_FROM = 300 * MHZ  # below this a combline needs more capacitance than a screw gives
STRIP_SCREWS_FROM = 200 * MHZ  # and below this a screw barely moves a strip
LARGEST_SCREW = 8 * MM  # brass studding and nuts are easy to buy up to this thread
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


def with_resonator(spec: Spec, **keys: object) -> Spec:
    """Return the spec with these keys of [resonator] set."""
    return spec.model_copy(update={"resonator": resonator_table(spec).model_copy(update=keys)})


def resolve_helical(spec: Spec) -> Spec:
    """Fill in the defaults of a helical filter's [resonator] and [housing]. Refuse keys that clash."""
    return _resolve_tables(spec, _helical_defaults, unread=("shape", "length"), size="size", height="shield_height")


def resolve_air_line(spec: Spec, *, combline: bool) -> Spec:
    """Fill in the defaults of an air-line filter's [resonator] and [housing]. Refuse keys that clash."""
    own = partial(_air_line_defaults, combline=combline)
    return _resolve_tables(spec, own, unread=("shield", "former"), size="box_width", height="box_height")


def _resolve_tables(
    spec: Spec,
    own_defaults: Callable[[Spec, Resonator, dict[str, Any]], tuple[str, str]],
    *,
    unread: Sequence[str],
    size: str,
    height: str,
) -> Spec:
    """Fill in the defaults that all metalwork shares, and the topology's own.

    `unread` lists the keys that the topology refuses. `size` and `height` name its dimensions for the box.
    """
    given = resonator_table(spec)
    for key in unread:
        if getattr(given, key) is not None:
            raise SpecError(f"resonator.{key}", f"{spec.topology} does not read it", "remove it")
    if spec.housing.lid is not None:
        raise SpecError("housing.lid", "this filter has no board to stand over", f"remove it; pin dimensions.{height}")
    if given.size is not None and given.unloaded_q is not None:
        raise SpecError("resonator.unloaded_q", "it sets the same thing as resonator.size", "keep one of them")
    if size in spec.dimensions and (given.size or given.unloaded_q):
        key = "size" if given.size else "unloaded_q"
        raise SpecError(f"dimensions.{size}", f"it sets the same thing as resonator.{key}", "keep one of them")
    defaults: dict[str, Any] = {"material": "copper", "plating": "none", "connector": "sma", "joints": JOINT_Q_FACTOR}
    material: str | None
    if asks_for_box(spec):
        spec = resolve_box(spec)
    style, material = own_defaults(spec, given, defaults)
    material = spec.housing.material if style == "box" else material  # it follows the box, once that is chosen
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


def _helical_defaults(spec: Spec, given: Resonator, defaults: dict[str, Any]) -> tuple[str, str]:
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
    if (material == "tinplate" and style not in ("sheet", "carrier", "box")) or (
        style == "pcb" and material != "copper"
    ):
        raise SpecError("housing.material", f"a {style} shield is not made of {material}", 'use "copper"')
    if style == "pcb" and given.plating == "silver-all":
        raise SpecError("resonator.plating", "walls of circuit board are not plated", 'use "silver"')
    if given.material == "aluminium" and style != "milled" and given.plating in (None, "none"):
        cause = f"a helix is soldered into a {style} shield, and bare aluminium takes no solder"
        raise SpecError("resonator.material", cause, 'use "copper", or plating = "silver"')
    if style == "carrier" and given.connector not in (None, "sma"):
        raise SpecError("resonator.connector", "a carrier board has SMA jacks on its edge", "remove it")
    return style, material


def _air_line_defaults(spec: Spec, given: Resonator, defaults: dict[str, Any], combline: bool) -> tuple[str, str]:
    """Check an air-line filter's keys and add its defaults to `defaults`. Return the housing's style and material."""
    if given.length is not None and not combline:
        raise SpecError("resonator.length", "interdigital rods are a quarter wave long", "remove it")
    if "loop" in (given.feed, given.output_feed):
        key = "feed" if given.feed == "loop" else "output_feed"
        raise SpecError(f"resonator.{key}", "rods are fed by a tap or a probe", 'use "tap" or "probe"')
    if spec.housing.material == "tinplate" and spec.housing.style != "box":
        raise SpecError("housing.material", "tinplate comes only as thin sheet", 'use "aluminium", "brass" or "copper"')
    trimmed = combline and (
        center_frequency(spec) < SCREWS_FROM or (given.shape == "strip" and given.length is not None)
    )
    trimmed = trimmed or (given.shape == "strip" and center_frequency(spec) < STRIP_SCREWS_FROM)
    defaults |= {"shape": "rod", "tuning": "trimmer" if trimmed else "screw"}
    return spec.housing.style or "milled", spec.housing.material or "aluminium"


def _takes_solder(resonator: Resonator) -> bool:
    return resonator.material != "aluminium" or resonator.plating != "none"


def limit_screw(spec: Spec) -> Spec:
    """Return the spec with the largest tuning screw chosen, unless it gives one, pins the thread or has trimmers.

    A spec without that key is drawn with plain screws of any size, as the builds of version 0.1.0 were.
    """
    given = resonator_table(spec)
    plain = "screw_diameter" in spec.dimensions and "screw_disc" not in spec.dimensions
    if given.largest_screw or given.tuning != "screw" or plain:
        return spec
    return with_resonator(spec, largest_screw=LARGEST_SCREW)


def feed_options(spec: Spec, kinds: Sequence[str]) -> Iterator[Spec]:
    """Yield the spec with each pair of feeds to try: those that it asks for, or else each of `kinds` at both ends."""
    given = resonator_table(spec)
    kinds = [given.feed] if given.feed else kinds
    for kind in [kind for kind in kinds if FEED_DIMENSIONS[kind] & spec.dimensions.keys()] or kinds:
        if kind != "tap" or _takes_solder(given):
            yield with_resonator(spec, feed=kind, output_feed=given.output_feed or kind)


def single_helix_feed_options(spec: Spec) -> Iterator[Spec]:
    """Yield the spec with each pair of feeds to try on one helix.

    Two loops would need the same place, and two taps leak past the resonator, so they come after a tap and a loop.
    """
    given = resonator_table(spec)
    outputs = {"tap": ["loop", "tap"], "loop": ["probe"], "probe": ["probe", "loop"]}
    for kind in [given.feed] if given.feed else outputs:
        if kind != "tap" or _takes_solder(given):
            usual = ["tap"] if "tap_step" in spec.dimensions else outputs[kind]
            for output in [given.output_feed] if given.output_feed else usual:
                yield with_resonator(spec, feed=kind, output_feed=output)
