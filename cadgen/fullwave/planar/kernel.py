"""The spectral Green's function of the box: the field of a current on the laminate, one waveguide mode at a time.

Seen from the copper, each TE and TM mode is two loaded transmission lines in parallel, one down to the ground plane and
one up to the lid (Rautio and Harrington, IEEE Trans. MTT-35, 1987). In a layer, with s = j omega and the mode's
transverse wavenumber kc (1/m),

    gamma² = kc² - er k0²,    Z_TE = s mu0 / gamma,    Z_TM = gamma / (s eps0 er)

The kernels are the impedances Z of the two lines in parallel, split into an inductive part Z_TE / s and a capacitive
part s (Z_TM - Z_TE) / kc², so that both stay finite towards zero frequency. They hold for isotropic layers that fill
the box from wall to wall, and for kc > 0.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from cadgen.shapes.arrays import Complexes, Reals
from cadgen.shapes.stackup import Stackup
from cadgen.spec.constants import C0, EPS0, ETA0, MU0

SurfaceImpedance = Callable[[Reals], Complexes]  # ohm a square, by frequency in Hz

INDUCTIVE, CAPACITIVE, MUTUAL, VERTICAL = range(4)
STATIC = 1e5  # rad/s, at which the kernels are those of statics


@dataclass(frozen=True, kw_only=True)
class LayeredMedium:
    """The layers below and above the copper: ground plane, laminate, solder mask, air and lid. Lengths are in m."""

    stackup: Stackup
    air: float  # from the laminate up to the lid
    absorbing: bool = False  # the lid has the impedance of free space
    ground: SurfaceImpedance | None = None
    # The gaps in thick copper are slots that hold field, which those of a sheet do not. These are the heights of a
    # layer that stores the tangential electric and the normal magnetic field, both of which vanish on the copper.
    electric_slot: float = 0.0
    magnetic_slot: float = 0.0

    @property
    def permittivity(self) -> complex:
        """The laminate's complex relative permittivity at the frequency for which it is stated."""
        return self.stackup.er * (1 - 1j * self.stackup.tan_delta)

    def static(self, kc: Reals) -> Complexes:
        """Return the limit of `kernels` towards zero frequency over a perfect ground plane, as [kind, mode].

        The laminate keeps its stated permittivity.
        """
        constant = replace(self.stackup, er_frequency=None)
        return replace(self, stackup=constant, ground=None).kernels(kc, np.array([STATIC]))[:, 0]

    def kernels(self, kc: Reals, omega: Reals) -> Complexes:
        """Return the kernels as [kind, frequency, mode], for transverse wavenumbers `kc` (1/m) and `omega` (rad/s).

        With s = j omega, the impedance between rooftops is s INDUCTIVE, between charges CAPACITIVE / s, between a
        rooftop's charge and a via's upward current s MUTUAL, and between vias s VERTICAL.
        """
        kc2, s = kc[None, :] ** 2 + 0j, 1j * omega[:, None]
        k02 = (omega[:, None] / C0) ** 2
        height, er = self.stackup.height, self.stackup.permittivity(omega[:, None] / (2 * np.pi))
        gamma = np.sqrt(kc2 - er * k02)
        lid = ETA0 if self.absorbing else 0.0
        above = _input_impedances((lid, lid), np.sqrt(kc2 - k02), 1.0, self.air, s)
        if mask := self.stackup.mask:
            coat = mask.er * (1 - 1j * mask.tan_delta)
            above = _input_impedances(above, np.sqrt(kc2 - coat * k02), coat, mask.thickness, s)
        slot = s * EPS0 * self.electric_slot
        admittances = (1 / above[0] + slot + kc2 * self.magnetic_slot / (s * MU0), 1 / above[1] + slot)

        def in_parallel(ground: Complexes | float) -> list[Complexes]:
            """Return the TE and TM impedances at the copper, over a ground plane of this surface impedance."""
            below = _input_impedances((ground, ground), gamma, er, height, s)
            return [down / (1 + down * up) for down, up in zip(below, admittances, strict=True)]

        # The vias' terms are those of a perfect ground; its loss reaches them through the other two.
        te, tm = in_parallel(0.0)
        excess = tm * er * k02 / (gamma**2 * kc2)  # tm / gamma² - tm / kc², which would cancel at a low frequency
        mutual = excess + te / kc2
        vertical = s * MU0 * height / gamma**2 + excess * kc2 / gamma**2 + mutual
        if self.ground:
            te, tm = in_parallel(self.ground(omega / (2 * np.pi))[:, None])
        return np.array([te / s, s * (tm - te) / kc2, mutual / s, vertical / s])


def _input_impedances(
    loads: tuple[Complexes | float, Complexes | float], gamma: Complexes, er: complex, thickness: float, s: Complexes
) -> tuple[Complexes, Complexes]:
    """Return the TE and TM input impedances (ohm) of a layer that ends in `loads`."""
    tanh = np.tanh(gamma * thickness)
    te, tm = (
        own * (load + own * tanh) / (own + load * tanh)
        for own, load in zip((s * MU0 / gamma, gamma / (s * EPS0 * er)), loads, strict=True)
    )
    return te, tm
