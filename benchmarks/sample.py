"""Draw seeded random specs, within the ranges that docs/microstrip.md and docs/duplexers.md state."""

from __future__ import annotations

import math
import random
from collections.abc import Sequence
from typing import Any

from cadgen.spec import presets
from cadgen.spec.constants import C0, GHZ, MHZ, MM
from cadgen.topologies.microstrip import TOPOLOGIES

THICKEST = 0.04  # the laminate's height, in its own wavelengths at the centre or cutoff
THIN = 0.4 * MM  # below this the finest gap limits a band-pass filter to THIN_SHARE of its widest band
THIN_SHARE = 0.4
SAMPLED = ("stub-lowpass", "stepped-lowpass", "hairpin", "edge-coupled", "interdigital", "combline", "stub-notch")
"""The topologies of the published samples, which a further one would redraw from the same seeds."""


def specs(count: int, seed: int, names: Sequence[str] = SAMPLED) -> list[dict[str, Any]]:
    """Return the keys of `count` specs.

    The topologies in `names` take turns, and the laminate, frequency, bandwidth, order and response are
    random.
    """
    chance = random.Random(seed)
    chosen = [each for each in TOPOLOGIES if each.name in names]

    def between(low: float, high: float) -> float:
        """Draw a number uniformly on a logarithmic scale."""
        return math.exp(chance.uniform(math.log(low), math.log(high)))

    found = []
    for index in range(count):
        topology = chosen[index % len(chosen)]
        laminate = chance.choice([each for each in presets.substrates().values() if not each.stands_for])
        highest = min(topology.frequencies[1], 10 * GHZ, THICKEST * C0 / (laminate.height * math.sqrt(laminate.er)))
        highest /= 2 if topology.kind == "highpass" or topology.ports > 2 else 1  # they work above their cutoff
        frequency = round(between(0.4 * GHZ, highest) / MHZ)
        keys: dict[str, Any] = {"topology": topology.name, "board": {"substrate": laminate.name}}
        if topology.kind == "bandstop":
            passing = frequency * chance.choice((chance.uniform(0.3, 0.7), chance.uniform(1.35, 1.7)))
            keys |= {"center": f"{frequency} MHz", "bandwidth": f"{between(1, 15):.1f} %"}
            keys["passband"] = [f"{passing * side:.0f} MHz" for side in (0.975, 1.025)]
            found.append(keys)
            continue
        keys["order"] = chance.choice(topology.orders)
        response = chance.choices(("chebyshev", "butterworth", "bessel"), (8, 3, 1))[0]
        keys["response"] = response if response in topology.responses else topology.responses[0]
        if topology.bandwidths:
            narrowest, widest = topology.bandwidths
            widest *= THIN_SHARE if laminate.height < THIN and not topology.planning.commensurate else 1.0
            keys |= {"center": f"{frequency} MHz", "bandwidth": f"{100 * between(narrowest, widest):.1f} %"}
        else:
            keys["cutoff"] = f"{frequency} MHz"
        found.append(keys)
    return found


def cavity_needs(count: int, seed: int, names: Sequence[str] = ("cavity-notch", "duplexer")) -> list[dict[str, Any]]:
    """Return the keys of `count` needs for notches and duplexers, which take turns.

    The channels lie between 50 and 1300 MHz, and 0.4 to 3 % apart, as repeaters have them from 6 m to 23 cm.
    """
    chance, found = random.Random(seed), []
    for index in range(count):
        low = 50 * 25.2 ** chance.random()
        apart = low * 0.004 * 7.5 ** chance.random()
        below, one, other = (f"{low + step * apart:.3f} MHz" for step in (-1, 0, 1))
        keys: dict[str, Any] = {"topology": names[index % len(names)], "power": f"{chance.choice((5, 25, 50))} W"}
        if keys["topology"] == "duplexer":
            by = f"{chance.randint(60, 90)} dB"
            keys["must_pass"] = [{"at": one}, {"at": other, "port": 3}]
            keys["isolation"] = [{"at": one, "by": by}, {"at": other, "by": by}]
            keys["max_loss"] = f"{chance.uniform(1.5, 3):.1f} dB"
        else:
            passing = chance.choices(([below], [other], [below, other]), (2, 2, 1))[0]
            keys["must_pass"] = [{"at": each} for each in passing]
            keys["reject"] = [{"at": one, "by": f"{chance.randint(15, 70 if len(passing) == 1 else 35)} dB"}]
            keys["max_loss"] = f"{chance.uniform(1, 2.5):.1f} dB"
        if chance.random() < 0.5:
            keys["temperature"] = ["0 C", "40 C"]
        found.append(keys)
    return found


def label(keys: dict[str, Any]) -> str:
    """Describe a spec in one line."""
    told = [str(keys[key]) for key in ("topology", "response", "order", "center", "cutoff", "bandwidth") if key in keys]
    return ", ".join([*told, keys["board"]["substrate"]])
