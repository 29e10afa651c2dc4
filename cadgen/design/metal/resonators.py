"""What the report says of the resonators: their Q, loss and drift, and the nomograph's figures."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from cadgen.design.result import Design, Section
from cadgen.design.sampling import band_points
from cadgen.models.metal import network
from cadgen.models.metal.expansion import expand_thermally
from cadgen.models.metal.nomograph import Nomograph
from cadgen.models.metal.rods import lone_factor
from cadgen.models.metal.tuning import Tuning, cross_pairs
from cadgen.shapes.cavity import Metal
from cadgen.spec.constants import ETA0, MM
from cadgen.spec.units import millimetres
from cadgen.synthesis.levels import decibels
from cadgen.topologies.metal.helix_seed import nomograph_for, requested_size

STRAY = 0.03  # of the weakest coupling of the main line: the report lists stray couplings above this
WARMING = 50.0  # K, for the derivative


def _nomograph(design: Design) -> Nomograph:
    """Return the nomograph's figures for a helical design's shield."""
    return nomograph_for(design.spec, requested_size(design.spec) or design.cavity.box.width)


def facts(design: Design) -> dict[str, Any]:
    """Return the entries on Q, loss, drift and coupling for `resonator` in report.json."""
    cavity, impedance = design.cavity, design.spec.impedance
    ideal, found = replace(cavity, joints=1.0), network.tuning(cavity, impedance)
    warm = network.tuning(expand_thermally(cavity, WARMING), impedance).frequencies
    band = band_points(design.needs.passbands[0], 41)
    return {
        "unloaded_q": float(network.unloaded_q(cavity, impedance).mean()),
        "ideal_q": float(network.unloaded_q(ideal, impedance).mean()),
        "joints": cavity.joints,
        "ideal_loss_db": -float(decibels(network.response(ideal, band, impedance)[:, 1, 0]).max()),
        "drift_ppm_per_k": float(1e6 * np.mean(warm / found.frequencies - 1) / WARMING),
        "frequencies_hz": found.frequencies.tolist(),
        "couplings": found.couplings.tolist(),
        "cross_couplings": found.cross.tolist(),
        "external_q": found.external_q.tolist(),
        "impedance_ohm": ETA0 * lone_factor(cavity.rods[0], cavity.box.width) if cavity.rods else None,
        "turns": cavity.helices[0].coil.turns if cavity.helices else None,
        "nomograph": _nomograph(design).as_json() if cavity.helices else None,
    }


def stored_tuning(found: dict[str, Any]) -> Tuning:
    """Return the resonances, couplings and external Qs in what `facts` returned, or in a build's report."""
    keys = "frequencies_hz", "couplings", "external_q", "cross_couplings"
    frequencies, couplings, external_q, cross = (np.array(found.get(key, ())) for key in keys)
    return Tuning(frequencies=frequencies, couplings=couplings, external_q=external_q, cross=cross)


def _metal_name(metal: Metal) -> str:
    return f"silver-plated {metal.name}" if metal.silvered else metal.name


def sections(design: Design, found: dict[str, Any]) -> list[Section]:
    """Return the report's sections on the resonators. `found` is what `facts` returned."""
    cavity = design.cavity
    drift = found["drift_ppm_per_k"]
    rows = [
        ("metal", f"{_metal_name(cavity.metal)} in {_metal_name(cavity.box.metal)}"),
        ("unloaded Q, ideal joints", f"{found['ideal_q']:.0f}"),
        (f"unloaded Q, real joints ({100 * cavity.joints:.0f} %)", f"{found['unloaded_q']:.0f}"),
        ("least loss, ideal joints", f"{found['ideal_loss_db']:.2f} dB"),
        ("least loss, real joints", f"{design.figures.insertion_loss_db:.2f} dB"),
        ("drift with temperature", f"{drift:+.1f} ppm/K, {drift * cavity.frequency / 1e9:+.3g} kHz/K"),
        ("external Q", ", ".join(f"{each:.4g}" for each in found["external_q"])),
    ]
    if found["couplings"]:
        rows.append(("couplings", ", ".join(f"{each:.4g}" for each in found["couplings"])))
    if cavity.fold:
        pairs = zip(cross_pairs(len(cavity.rods)), found["cross_couplings"], strict=True)
        for (first, last), each in pairs:
            if (meant := (first, last) == cavity.fold.cross) or abs(each) > STRAY * min(found["couplings"]):
                rows.append((f"{'cross' if meant else 'stray'} coupling, {first + 1} to {last + 1}", f"{each:+.3g}"))
    if found["impedance_ohm"]:
        rows.append(("impedance of one resonator", f"{found['impedance_ohm']:.1f} Ω"))
    paragraphs = (
        f"The plot and the checks take {100 * cavity.joints:.0f} % of the metal's ideal Q, as an allowance for seams, "
        "solder and machined surfaces. Set resonator.joints to what your own work reaches.",
        "The drift is that of the metal's expansion; a former and a trimmer add their own.",
    )
    own = Section(title="Resonators", paragraphs=paragraphs, rows=tuple(rows))
    return [own, _nomograph_section(design, found)] if cavity.helices else [own]


def _nomograph_section(design: Design, found: dict[str, Any]) -> Section:
    """Return the table that sets the helix as designed beside the nomograph's."""
    first, box, helix = _nomograph(design), design.cavity.box, design.cavity.helices[0]

    def lengths(name: str, charted: float, made: float) -> tuple[str, str, str]:
        """Return a row of the table: a name, the nomograph's length and the design's."""
        return name, millimetres(round(charted / MM, 2) * MM), millimetres(round(made / MM, 2) * MM)

    return Section(
        title="Nomograph",
        paragraphs=(
            "Macalpine and Schildknecht's equations size the resonator. The field model then sets the turns, for the "
            "stock wire, the tuner at work, the windows and the feed.",
        ),
        header=("", "nomograph", "as designed"),
        rows=(
            lengths("shield, inside", first.size, box.width),
            lengths("shield's length", first.shield_length, box.height),
            lengths("coil's mean diameter", first.coil_diameter, 2 * helix.coil.radius),
            lengths("coil's length", first.coil_length, helix.coil.rise),
            lengths("pitch", first.pitch, helix.coil.pitch),
            lengths("wire", first.wire, helix.diameter),
            ("turns", f"{first.turns:.2f}", f"{helix.coil.turns:.2f}"),
            ("unloaded Q", f"{first.unloaded_q:.0f}", f"{found['unloaded_q']:.0f}"),
            ("impedance", f"{first.impedance:.0f} Ω", ""),
        ),
    )
