"""Radio services, the neighbours that trouble each, and seeded needs drawn from them. Frequencies in MHz.

The bands are the usual allocations, rounded; they differ a little from one ITU region to another.
"""

from __future__ import annotations

import random
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

Band = tuple[float, float]

MEDIUM_WAVE, BROADCAST_49, BROADCAST_31, BROADCAST_13 = (0.53, 1.7), (5.9, 6.2), (9.4, 9.9), (21.45, 21.85)
FM, AIR_BAND, PAGERS, DAB, TETRA, TELEVISION = (87.5, 108), (118, 128), (152, 159), (174, 230), (380, 395), (510, 690)
LTE_700, LTE_800, GSM_900, DCS, UMTS = (758, 788), (791, 821), (935, 960), (1805, 1880), (2110, 2170)
WIFI, LTE_2600, NR_3500, WIFI_5 = (2400, 2483), (2620, 2690), (3400, 3800), (5170, 5835)


@dataclass(frozen=True)
class Service:
    """A band that someone listens on, and perhaps transmits on."""

    name: str
    band: Band
    neighbours: tuple[Band, ...]  # strong signals, and the images and oscillators of the usual converters
    powers: tuple[int, ...] = ()  # watts of the usual transmitters


SERVICES = (
    Service("80 m", (3.5, 3.8), (MEDIUM_WAVE, BROADCAST_49, (7.0, 7.3)), (5, 100)),
    Service("40 m", (7.0, 7.2), (MEDIUM_WAVE, (3.5, 4.0), BROADCAST_31), (5, 100)),
    Service("20 m", (14.0, 14.35), (BROADCAST_31, (7.0, 7.4), BROADCAST_13), (5, 100)),
    Service("15 m", (21.0, 21.45), ((14.0, 14.35), (28.0, 29.7), FM), (10, 100)),
    Service("10 m", (28.0, 29.7), (BROADCAST_13, (50, 54), FM), (10, 100)),
    Service("6 m", (50, 52), ((28.0, 29.7), FM), (10, 50)),
    Service("4 m", (70, 70.5), ((50, 52), FM), (10,)),
    Service("weather satellites", (137, 138), (FM, PAGERS, DAB)),
    Service("2 m", (144, 146), (FM, AIR_BAND, DAB), (5, 50)),
    Service("AIS", (161.95, 162.05), (FM, (144, 146), (190, 230))),
    Service("1.25 m", (222, 225), (FM, (174, 195), TETRA), (5,)),
    Service("433 MHz", (433.05, 434.79), (FM, TETRA, TELEVISION), (1,)),
    Service("70 cm", (430, 440), ((144, 146), TETRA, TELEVISION), (5, 25)),
    Service("868 MHz", (863, 870), (TELEVISION, LTE_700, DCS), (1,)),
    Service("915 MHz", (902, 928), (TELEVISION, LTE_700, DCS), (1,)),
    Service("ADS-B", (1087, 1093), (FM, LTE_800, GSM_900, DCS)),
    Service("23 cm", (1240, 1300), (GSM_900, (1008, 1012), DCS), (2,)),
    Service("hydrogen line", (1415, 1425), (GSM_900, (1030, 1090), DCS)),
    Service("GNSS L1", (1559, 1606), (GSM_900, DCS, UMTS)),
    Service("13 cm", (2320, 2322), (DCS, (2030, 2034), LTE_2600), (2,)),
    Service("Wi-Fi", WIFI, (DCS, UMTS, NR_3500), (1,)),
    Service("9 cm", (3400, 3402), (WIFI, (2534, 2538), LTE_2600)),
    Service("Wi-Fi 5 GHz", (5725, 5850), (WIFI, NR_3500)),
    Service("6 cm", (5760, 5762), ((4896, 4898), NR_3500)),
    Service("3 cm", (10368, 10370), ((9504, 9506), (7776, 7778))),
)


def seeded_needs(count: int, seed: int = 0) -> Iterator[tuple[str, dict[str, Any]]]:
    """Yield a name and the keys of each need: a receiver's filter or, one time in three, a transmitter's."""
    draw = random.Random(seed)
    for number in range(count):
        service = SERVICES[number % len(SERVICES)]
        low, high = service.band
        if service.powers and draw.random() < 1 / 3:
            job, keys = "harmonics", {"power": f"{draw.choice(service.powers)} W"}
            loss, stopped = draw.choice((0.5, 0.8, 1.0)), [(times * low, times * high) for times in (2, 3)]
        else:
            job, keys = "receiver", {}
            loss = draw.choice((2, 3, 4) if low > 100 else (1.5, 2, 3))
            stopped = sorted(draw.sample(service.neighbours, draw.randint(1, min(3, len(service.neighbours)))))
        yield (
            f"{service.name}, {job}",
            keys
            | {
                "must_pass": [f"{low}MHz:{high}MHz:{loss}dB"],
                "reject": [f"{a:g}MHz:{b:g}MHz:{draw.choice((25, 30, 35, 40, 45))}dB" for a, b in stopped],
            },
        )
