"""How a microstrip's effective permittivity and impedance rise with frequency, and where the line stops being one.

Kirschning and Jansen's fits to full-wave results for open lines: Electronics Letters 18(6), 1982 (permittivity);
AEU 37, 1983 (impedance); IEEE Trans. MTT-32(1), 1984 (coupled pairs). The terms keep the papers' names. They hold for
W/h from 0.1 to 100 (pairs: W/h and gap/h from 0.1 to 10), er up to 18 and f h up to 25 GHz mm.
Every argument is in SI units, and they broadcast against each other.
"""

from __future__ import annotations

import math

import numpy as np

from cadgen.shapes.arrays import Reals
from cadgen.shapes.stackup import Stackup
from cadgen.spec.constants import C0, GHZ, MM

Values = Reals | float
FIT_LIMIT = 25 * GHZ * MM


def dispersed_eeff(er: Values, height: Values, width: Values, static_eeff: Values, frequency: Values) -> Reals:
    """Return the effective permittivity of a single strip at `frequency`."""
    return _kirschning_jansen_eeff(er, static_eeff, width / height, _normalised_frequency(frequency, height))


def dispersed_even_eeff(
    er: Values, height: Values, width: Values, gap: Values, static_eeff: Values, frequency: Values
) -> Reals:
    """Return the effective permittivity of a symmetric pair's even mode, given that mode's static value."""
    g, fn = gap / height, _normalised_frequency(frequency, height)
    p5 = 0.334 * np.exp(-3.3 * (er / 15) ** 3) + 0.746
    p6 = p5 * np.exp(-((fn / 18) ** 0.368))
    p7 = 1 + 4.069 * p6 * g**0.479 * np.exp(-1.347 * g**0.595 - 0.17 * g**2.5)
    return _kirschning_jansen_eeff(er, static_eeff, width / height, fn, p7=p7)


def dispersed_odd_eeff(
    er: Values, height: Values, width: Values, gap: Values, static_eeff: Values, frequency: Values
) -> Reals:
    """Return the effective permittivity of a symmetric pair's odd mode, given that mode's static value."""
    u, g, fn = width / height, gap / height, _normalised_frequency(frequency, height)
    p8 = 0.7168 * (1 + 1.076 / (1 + 0.0576 * (er - 1)))
    p9 = p8 - 0.7913 * _one_minus_exp((fn / 20) ** 1.424) * np.arctan(2.481 * (er / 8) ** 0.946)
    p10 = 0.242 * (er - 1) ** 0.55
    p11 = -0.6366 * _one_minus_exp(0.3401 * fn) * np.arctan(1.263 * (u / 3) ** 1.629)
    p12 = p9 + (1 - p9) / (1 + 1.183 * u**1.376)
    p13 = 1.695 * p10 / (0.414 + 1.605 * p10)
    p14 = 0.8928 + 0.1072 * _one_minus_exp(0.42 * (fn / 20) ** 3.215)
    p15 = np.abs(1 - 0.8928 * (1 + p11) * p12 * np.exp(-p13 * g**1.092) / p14)
    return _kirschning_jansen_eeff(er, static_eeff, u, fn, p15=p15)


def dispersed_impedance(
    er: Values, height: Values, width: Values, static_eeff: Values, static_impedance: Values, frequency: Values
) -> Reals:
    """Return the impedance (ohm) of a single strip at `frequency`, by the power-current definition."""
    u, fn = width / height, _normalised_frequency(frequency, height)
    r3 = 4.766 * np.exp(-3.228 * u**0.641)
    r4 = 0.016 + (0.0514 * er) ** 4.524
    r5 = (fn / 28.843) ** 12
    r7 = 1.206 - 0.3144 * np.exp(-0.03891 * er**1.4) * _one_minus_exp(0.2671 * u**7)
    r8 = 1 + 1.275 * _one_minus_exp(0.004625 * r3 * er**1.674 * (fn / 18.365) ** 2.745)
    r9 = 5.086 * r4 * r5 / (0.3838 + 0.386 * r4) * np.exp(-22.2 * u**1.92) / (1 + 1.2992 * r5)
    r9 = r9 * (er - 1) ** 6 / (1 + 10 * (er - 1) ** 6)
    r10 = 0.00044 * er**2.136 + 0.0184
    r11 = (fn / 19.47) ** 6 / (1 + 0.0962 * (fn / 19.47) ** 6)
    r12 = 1 / (1 + 0.00245 * u**2)
    # The ratio r13 / r14 has a pole at an effective permittivity of 1.02: such a line is taken as one of 1.1.
    lift = np.maximum(1.1 - static_eeff, 0)
    r13 = 0.9408 * (_kirschning_jansen_eeff(er, static_eeff, u, fn) + lift) ** r8 - 0.9603
    r14 = (0.9408 - r9) * (static_eeff + lift) ** r8 - 0.9603
    r15 = 0.707 * r10 * (fn / 12.3) ** 1.097
    r16 = 1 + 0.0503 * er**2 * r11 * _one_minus_exp((u / 15) ** 6)
    r17 = r7 * (1 - 1.1241 * r12 / r16 * np.exp(-0.026 * fn**1.15656 - r15))
    return static_impedance * (r13 / r14) ** r17


def frequency_limit(stackup: Stackup, width: float) -> float:
    """Return the frequency (Hz) up to which a strip of this width is the quasi-TEM line that these models describe.

    It is the least of the first resonance across the strip, strong coupling to the TM0 surface wave, the TE1 surface
    wave's cutoff (Pozar, Microwave Engineering, "Frequency-Dependent Effects and Higher Order Modes"), and the fits'
    range.
    """
    er, height = stackup.er, stackup.height
    limits = [C0 / (math.sqrt(er) * (2 * width + height)), FIT_LIMIT / height]
    if er > 1:
        limits.append(C0 / (math.tau * height) * math.sqrt(2 / (er - 1)) * math.atan(er))
        limits.append(C0 / (4 * height * math.sqrt(er - 1)))
    return min(limits)


def _normalised_frequency(frequency: Values, height: Values) -> Reals:
    """Return f h in GHz mm, the papers' normalised frequency."""
    return np.asarray(frequency * height / (GHZ * MM))


def _one_minus_exp(x: Values) -> Reals:
    return -np.expm1(-x)


def _kirschning_jansen_eeff(
    er: Values, static_eeff: Values, u: Values, fn: Reals, p7: Values = 1.0, p15: Values = 1.0
) -> Reals:
    """Return er - (er - static_eeff) / (1 + P(f)) for u = W/h. The terms `p7` and `p15` adapt it to coupled modes."""
    p1 = 0.27488 + (0.6315 + 0.525 / (1 + 0.0157 * fn) ** 20) * u - 0.065683 * np.exp(-8.7513 * u)
    p2 = 0.33622 * _one_minus_exp(0.03442 * er)
    p3 = 0.0363 * np.exp(-4.6 * u) * _one_minus_exp((fn / 38.7) ** 4.97)
    p4 = 1 + 2.751 * _one_minus_exp((er / 15.916) ** 8)
    return er - (er - static_eeff) / (1 + p1 * p2 * ((p3 * p4 + 0.1844 * p7) * fn * p15) ** 1.5763)
