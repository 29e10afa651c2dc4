"""A shielded planar method of moments, which gives the S-parameters of a board's top copper.

Method. The current on the copper is expanded in rooftop basis functions (`mesh`), and the electric field integral
equation is tested with the same functions (Galerkin's method). The Green's function is a sum over the TE and TM modes
of a rectangular metal box (`kernel`, `modes`). With s = j omega, the currents I (A) satisfy

    (s L + D' P D / s + Zs R) I = V

where L is the inductance between basis functions (H), P the elastance between cells (1/F), D the divergence, Zs the
copper's surface impedance (ohm a square), R a count of squares and V the port voltages (`system`). The band is solved
on a reduced basis (`reduced`) and interpolated (`rational`), and the walls are de-embedded (`ports`). A
symmetric mesh is solved in halves or quarters (`symmetry`).

Units. All quantities are SI: m, Hz, ohm. `omega` is in rad/s. Axis 0 is x, and axis 1 is y.

Range. The layout has one to four ports and one copper layer, on one laminate over a solid ground plane. The laminate's
permittivity follows `Stackup.permittivity`. An open board keeps its side walls, so its radiation is approximate.
"""

from cadgen.fullwave.planar.analysis import Analysis, analyse
from cadgen.fullwave.planar.convergence import Convergence
from cadgen.fullwave.planar.ports import embed

__all__ = ["Analysis", "Convergence", "analyse", "embed"]
