"""What every microstrip topology shares: its response, and the choices that a spec may leave open."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

from cadgen.models.microstrip import s_parameters
from cadgen.models.microstrip.box import resonances
from cadgen.shapes.arrays import Complexes, Reals
from cadgen.shapes.layout import Layout
from cadgen.spec.constants import MM
from cadgen.spec.errors import SpecError
from cadgen.spec.model import Spec
from cadgen.synthesis.levels import Band
from cadgen.synthesis.target import Target, target_for
from cadgen.topologies.base import Dimensions, Topology, Values

Seed = Callable[[Spec, Target], Dimensions]
Shape = Callable[[Values, Spec], Layout]

RIPPLE_SHARE = 0.9  # lines cut off less steeply than the prototype, so the matched band between 3 dB edges is narrower
CLEARANCES = (1.0, 0.7, 0.5)  # multiples of the usual wall clearance, tried in turn to avoid a box resonance
RESONANCE_GUARD = 0.04  # the least relative distance of a box resonance from a required band; a seed keeps twice that


def response(layout: Layout, frequency: Reals, spec: Spec) -> Complexes:
    """Return the layout's S-parameters, referred to the spec's impedance."""
    return s_parameters(layout, frequency, spec.impedance)


def remove_loss(layout: Layout) -> Layout:
    """Return the layout without loss, but with the copper's internal inductance.

    That inductance lowers a filter on thin laminate by 1 %, so the fit to the prototype has to see it.
    """
    ideal, real = layout.lossless(), layout.stackup
    stackup = replace(ideal.stackup, conductivity=real.conductivity, finish=real.finish, resistive=False)
    return replace(ideal, stackup=stackup)


microstrip_topology = partial(
    Topology,
    family="microstrip",
    housings=("milled", "sheet", "none", "box"),
    tables=("microstrip",),
    response=response,
    undamped=remove_loss,
    target=partial(target_for, ripple_share=RIPPLE_SHARE),
)


def required_bands(spec: Spec, target: Target) -> list[Band]:
    """Return every band that the spec has a requirement in: the pass bands, the band edges and the rejections."""
    stopped = ((each.low, each.high) for each in (*spec.reject, *spec.isolation))
    return [*target.passbands, (target.low, target.high), *stopped]


def seed_layout(seed: Seed, shape: Shape, spec: Spec, target: Target) -> Layout:
    """Draw the seed's layout without fitting it, to estimate the size of the board."""
    return shape({name: each.value for name, each in seed(spec, target).items()}, spec)


def options(seed: Seed, shape: Shape, **choices: tuple[object, ...]) -> Callable[[Spec, Target], Iterator[Spec]]:
    """Return a topology's `options` function, which yields each buildable variant of a spec, best first.

    `choices` are the keys of [microstrip] that the topology reads, each with the values to try. An empty tuple marks a
    key that is read but has no values to try.
    """

    def each_option(spec: Spec, target: Target) -> Iterator[Spec]:
        given = spec.microstrip.model_dump(exclude_none=True) if spec.microstrip else {}
        read = {"clearance", *choices}
        for key in given.keys() - read:
            raise SpecError(f"microstrip.{key}", f"{spec.topology} does not read it", "remove it")
        variants: list[dict[str, object]] = [{}]
        for key, values in choices.items():
            if key not in given and values:
                variants = [each | {f"microstrip.{key}": value} for each in variants for value in values]
            elif values and given[key] not in values:
                way_out = "use one of " + ", ".join(map(str, values))
                raise SpecError(f"microstrip.{key}", f"{spec.topology} has no {given[key]}", way_out)
        refusals, any_buildable = [], False
        for variant in variants:
            try:
                option = _choose_clearance(seed, shape, spec, variant, target)
            except SpecError as refusal:
                refusals.append(refusal)
                continue
            any_buildable = True
            yield option
        if not any_buildable:
            # A refusal of what the user asked for says more than a refusal of one of the variants tried here.
            variant_keys = {f"microstrip.{key}" for key in read}
            raise min(refusals, key=lambda refusal: refusal.key in variant_keys)

    return each_option


def _choose_clearance(seed: Seed, shape: Shape, spec: Spec, variant: dict[str, object], target: Target) -> Spec:
    """Return the spec with the changes in `variant` and the widest wall clearance that suits them.

    The clearance has to keep the box resonances above the spec's bands. If none does, the narrowest is used.
    """
    given = spec.microstrip and spec.microstrip.clearance
    usual = max(3 * spec.board.laminate.height, 1.5 * MM)
    clearances = [given] if given else [round(max(usual * share, 1 * MM), 4) for share in CLEARANCES]
    values: Values = {}
    top = (1 + 2 * RESONANCE_GUARD) * max(high for _, high in required_bands(spec, target))
    for clearance in clearances:
        option = spec.updated(variant | {"microstrip.clearance": f"{clearance / MM:.10g} mm"})
        values = values or {name: each.value for name, each in seed(option, target).items()}
        layout = shape(values, option)
        assert layout.window is not None
        if all(frequency > top for frequency in resonances(layout.stackup, layout.window, top)):
            break
    return option
