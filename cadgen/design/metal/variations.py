"""The ways in which metalwork as made differs from its drawing, and the tuners that take that up."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

from cadgen.design.family import Variation
from cadgen.design.result import Design
from cadgen.shapes.cavity import Cavity, Helix, Rod, Trimmer, TuningScrew
from cadgen.shapes.cavity_wire import Coil, Point3D, Straight, WirePath
from cadgen.spec.constants import MM

MILLED, BY_HAND = 0.03 * MM, 0.2 * MM  # nominal tolerances of a length or a position: on a mill, and with saw and drill
BENT = 0.05 * MM  # how closely a loop or a probe gets bent into place
WOUND = 0.01  # of a coil's diameter and length, on a mandrel
JOINTS = 0.2  # of the Q
SCREW_SETTING = 1 / 100  # of a turn
TRIMMER_SETTING = 0.0005

Apply = Callable[[Cavity, float], Cavity]


def change_resonator(cavity: Cavity, index: int, **changes: object) -> Cavity:
    """Return the cavity with some fields of one resonator changed."""
    row = list(cavity.resonators)
    row[index] = replace(row[index], **changes)  # type: ignore[arg-type]
    return replace(cavity, **{"rods" if cavity.rods else "helices": tuple(row)})  # type: ignore[arg-type]


def _turn_tuner(index: int) -> Apply:
    """Return the change that turns one resonator's screw in by a length, or raises its trimmer by a share."""

    def apply(cavity: Cavity, by: float) -> Cavity:
        tuner = cavity.resonators[index].tuner
        if isinstance(tuner, Trimmer):
            return change_resonator(
                cavity, index, tuner=replace(tuner, capacitance=tuner.capacitance * max(1 + by, 0.01))
            )
        return change_resonator(
            cavity, index, tuner=replace(tuner, depth=min(max(tuner.depth + by, tuner.shallowest), tuner.deepest))
        )

    return apply


def _lengthen_rod(index: int) -> Apply:
    """Return the change that lengthens one rod, which also shortens its screw's travel."""

    def apply(cavity: Cavity, by: float) -> Cavity:
        rod = cavity.rods[index]
        tuner = rod.tuner
        if isinstance(tuner, TuningScrew):
            tuner = replace(tuner, deepest=tuner.deepest - by, depth=min(tuner.depth, tuner.deepest - by))
        return change_resonator(cavity, index, length=rod.length + by, tuner=tuner)

    return apply


def _move_rod(index: int) -> Apply:
    """Return the change that moves one rod along the row."""
    return lambda cavity, by: change_resonator(cavity, index, x=cavity.rods[index].x + by)


def _scale_coil(index: int, key: str) -> Apply:
    """Return the change that scales one helix's radius or rise, with its taps following it."""

    def apply(cavity: Cavity, share: float) -> Cavity:
        helix = cavity.helices[index]
        coil = replace(helix.coil, **{key: getattr(helix.coil, key) * (1 + share)})
        cavity = change_resonator(cavity, index, coil=coil)
        for number in range(len(cavity.feeds)):
            cavity = _move_feed(number)(cavity, 0.0)
        return cavity

    return apply


def _open_window(index: int) -> Apply:
    """Return the change that makes one coupling window taller."""

    def apply(cavity: Cavity, by: float) -> Cavity:
        apertures = list(cavity.apertures)
        apertures[index] = replace(apertures[index], bottom=max(apertures[index].bottom - by, 0.0))
        return replace(cavity, apertures=tuple(apertures))

    return apply


def _widen_iris(cavity: Cavity, by: float) -> Cavity:
    assert cavity.fold
    return replace(cavity, fold=replace(cavity.fold, iris=replace(cavity.fold.iris, width=cavity.fold.iris.width + by)))


def _lengthen_cross_probe(cavity: Cavity, by: float) -> Cavity:
    """Lengthen both ends of the cross probe."""
    assert cavity.fold and cavity.fold.probe
    probe = cavity.fold.probe
    corners = [probe.wire.start, *(piece.end for piece in probe.wire.pieces)]
    x, y, z = probe.wire.end
    y, z = (y, z - by) if probe.leg else (y + by, z)
    corners = [(x, -y, z), *corners[1:-1], (x, y, z)]
    pieces = tuple(map(Straight, corners, corners[1:]))
    return replace(cavity, fold=replace(cavity.fold, probe=replace(probe, wire=replace(probe.wire, pieces=pieces))))


def _move_feed(number: int) -> Apply:
    """Return the change that strengthens a feed: a tap moves away from the grounded end, and a loop or a probe comes
    nearer to its resonator.
    """

    def apply(cavity: Cavity, by: float) -> Cavity:
        feeds = list(cavity.feeds)
        feed, fed = feeds[number], cavity.fed_by(feeds[number])
        first, *rest = feed.wire.pieces
        tap, pieces = feed.tap, feed.wire.pieces
        if isinstance(fed, Rod) and feed.kind == "tap":
            up = -by if fed.hanging else by
            tap, pieces = tap + by, (Straight(_shift_point(first.start, z=up), _shift_point(first.end, z=up)),)
        elif isinstance(fed, Rod):
            bend, end = (_shift_point(spot, x=by * feed.inward[0]) for spot in (first.end, rest[0].end))
            pieces = (Straight(first.start, bend), Straight(bend, end))
        elif feed.kind == "tap":
            tap = max(tap + by * fed.coil.turns / fed.coil.length, 0.0)
            pieces = (*pieces[:-1], Straight(pieces[-1].start, fed.coil.at(tap / fed.coil.turns)))
        else:
            pieces = tuple(_raise_piece(piece, by if feed.kind == "loop" else -by) for piece in pieces)
        feeds[number] = replace(feed, tap=tap, wire=WirePath(feed.wire.diameter, pieces))
        return replace(cavity, feeds=tuple(feeds))

    return apply


def _shift_point(spot: Point3D, x: float = 0.0, z: float = 0.0) -> Point3D:
    return spot[0] + x, spot[1], spot[2] + z


def _raise_piece(piece: Straight | Coil, by: float) -> Straight | Coil:
    """Move a piece of a feed wire up by a length. An end that lies on the floor stays there."""
    if isinstance(piece, Coil):
        return replace(piece, z=piece.z + by)
    return Straight(*(_shift_point(spot, z=by if spot[2] else 0.0) for spot in (piece.start, piece.end)))


def _scale_joints(cavity: Cavity, share: float) -> Cavity:
    """Change by this share the fraction of the ideal Q that the seams and solder joints leave."""
    return replace(cavity, joints=cavity.joints * max(1 + share, 0.02))


def _widen_box(cavity: Cavity, by: float) -> Cavity:
    return replace(cavity, box=replace(cavity.box, width=cavity.box.width + by))


def variations(design: Design) -> tuple[Variation, ...]:
    """Return a variation for each manufacturing tolerance, and one for the setting of each tuner."""
    cavity = design.cavity
    made = MILLED if cavity.box.style == "milled" else BY_HAND
    rows: list[tuple[str, str, float, str, Apply]] = [
        ("joints", "the Q that the joints leave", JOINTS, "%", _scale_joints)
    ]
    if cavity.rods:
        rows.append(("box_width", "the ground planes' spacing", made, "m", _widen_box))
    whole = len(rows)  # the rows so far are of the whole filter
    for index, resonator in enumerate(cavity.resonators):
        number = index + 1
        if isinstance(resonator, Helix):
            rows.append(
                (f"coil_diameter_{number}", f"helix {number}'s diameter", WOUND, "%", _scale_coil(index, "radius"))
            )
            rows.append((f"coil_length_{number}", f"helix {number}'s length", WOUND, "%", _scale_coil(index, "rise")))
        else:
            rows.append((f"length_{number}", f"resonator {number}'s length", made, "m", _lengthen_rod(index)))
            rows.append((f"position_{number}", f"resonator {number}'s place in the row", made, "m", _move_rod(index)))
    for index in range(len(cavity.apertures)):
        rows.append((f"aperture_{index + 1}", f"window {index + 1}'s height", made, "m", _open_window(index)))
    if cavity.fold:
        rows.append(("iris_width", "the iris's width", made, "m", _widen_iris))
    found = [
        Variation(name=name, about=about, tolerance=by, unit=unit, apply=apply, local=index >= whole)
        for index, (name, about, by, unit, apply) in enumerate(rows)
    ]
    if cavity.fold and cavity.fold.probe:
        found.append(
            Variation(
                name="cross_probe",
                about="the length of each end of the cross probe",
                tolerance=BY_HAND,
                unit="m",
                apply=_lengthen_cross_probe,
                adjuster="cross probe",
                raise_by="make a new one, with each end longer",
                lower_by="cut each end shorter",
            )
        )
    for number, (feed, which) in enumerate(zip(cavity.feeds, ("input", "output"), strict=True)):
        name, about = f"{which}_{feed.kind}", f"the {which} {feed.kind}'s position"
        error = Variation(
            name=name, about=about, tolerance=made if cavity.rods else 2 * BY_HAND, unit="m", apply=_move_feed(number)
        )
        if feed.kind != "tap":
            how, back = "bend it towards its resonator", "bend it away from its resonator"
            error = replace(error, tolerance=BENT, adjuster=f"{which} {feed.kind}", raise_by=how, lower_by=back)
        found.append(error)
    for index, resonator in enumerate(cavity.resonators):
        tuner = resonator.tuner
        kind, how, back = (
            ("screw", "turn it in", "turn it out")
            if isinstance(tuner, TuningScrew)
            else ("trimmer", "add capacitance", "take capacitance away")
        )
        found.append(
            Variation(
                name=f"{kind}_{index + 1}",
                about=f"the setting of {kind} {index + 1}",
                tolerance=SCREW_SETTING * tuner.pitch if isinstance(tuner, TuningScrew) else TRIMMER_SETTING,
                unit="m" if isinstance(tuner, TuningScrew) else "%",
                apply=_turn_tuner(index),
                adjuster=f"{kind} {index + 1}",
                raise_by=how,
                lower_by=back,
                local=True,
            )
        )
    return tuple(found)
