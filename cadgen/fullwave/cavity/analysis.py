"""The lowest modes of a cavity and their coupling to its ports, by edge elements on curved tetrahedra.

Method. With perfectly conducting metal and open ports, the electric field of a mode satisfies

    curl curl E = (omega / c)² er E

One mode for each resonator is found by subspace iteration, shifted and inverted just under the pass band. All other
modes enter as one reactance matrix between the ports. Each mode's unloaded Q follows by perturbation, from its surface
currents and the metals' skin depths.

Units. The mesh is in millimetres, and the results are in SI units.

Range. The result holds near the pass band, for low loss. The Q is that of smooth metal with perfect joints and lossless
dielectrics.
"""

from __future__ import annotations

import math
from contextlib import suppress
from typing import Any

import ngsolve as ng
import numpy as np
from netgen import meshing, occ

from cadgen.fullwave.cavity.air import air_solid, is_halved, port_centre, trimmer_permittivity
from cadgen.fullwave.cavity.pieces import MOST_UNKNOWNS, wire_mesh_density
from cadgen.fullwave.cavity.solver import Solution
from cadgen.shapes.arrays import Reals
from cadgen.shapes.cavity import Cavity, Helix, Rod, Trimmer
from cadgen.shapes.cavity_modes import CavityModes
from cadgen.spec.constants import C0, EPS0, MM, MU0
from cadgen.spec.errors import SpecError
from cadgen.spec.metal_stock import conductivity

METAL = "wall|resonator|screw|feed"
ATTEMPTS = 4
SHIFT = 0.99  # of the cavity's frequency: where the matrix is factored
MAX_ITERATIONS = 40
_MAX_DETUNING = 0.35  # a mode further off than this share of the frequency belongs to no resonator


def analyse(cavity: Cavity, fineness: float = 1.0, order: int = 2) -> Solution:
    """Solve for a cavity's modes.

    `fineness` divides the size of the mesh's cells, and `order` is that of the elements.
    """
    ng.ngsglobals.msg_level = 0
    mesh = _make_mesh(cavity, fineness, order)
    space = ng.HCurl(mesh, order=order, type1=True, dirichlet=METAL)
    if space.ndof > 1.2 * MOST_UNKNOWNS:
        cause = f"the mesh has {space.ndof:,} unknowns, far more than was estimated"
        raise SpecError("fineness", cause, "lower it")
    (trial, test), halves = space.TnT(), 2.0 if is_halved(cavity) else 1.0
    omega = math.tau * cavity.frequency
    shift = (SHIFT * omega / C0 * MM) ** 2
    has_former = any(helix.former for helix in cavity.helices)
    stored = halves * _permittivity(cavity, mesh) * trial * test * ng.dx(bonus_intorder=4 if has_former else 0)
    curls = halves * ng.curl(trial) * ng.curl(test) * ng.dx
    mass = ng.BilinearForm(stored, symmetric=True).Assemble().mat
    system = ng.BilinearForm(curls - shift * stored, symmetric=True).Assemble().mat
    inverse, field = system.Inverse(space.FreeDofs(), inverse="sparsecholesky"), ng.GridFunction(space)
    result = field.vec.CreateVector()

    def apply(operator: Any, columns: Reals) -> Reals:
        """Apply an NGSolve operator to each column of an array."""
        rows = []
        for column in columns.T:
            field.vec.FV().NumPy()[:] = column
            result.data = operator * field.vec
            rows.append(result.FV().NumPy().copy())
        return np.array(rows).reshape(-1, space.ndof).T

    def assemble_columns(forms: list[Any]) -> Reals:
        """Assemble each linear form into a column."""
        rows = [halves * ng.LinearForm(form).Assemble().vec.FV().NumPy() for form in forms]
        return np.array(rows).reshape(-1, space.ndof).T

    marks = assemble_columns(
        [_resonator_probe(cavity, each) * test * ng.dx(bonus_intorder=2) for each in cavity.resonators]
    )
    ports = assemble_columns([_port_source(cavity, number, test) for number in range(len(cavity.feeds))])
    fields, before = apply(inverse, marks), np.zeros(len(cavity.resonators))
    for _ in range(MAX_ITERATIONS):
        fields = np.linalg.qr(apply(inverse, apply(mass, fields)))[0]
        whiten = np.linalg.inv(np.linalg.cholesky(fields.T @ apply(mass, fields)))
        offsets, turn = np.linalg.eigh(whiten @ fields.T @ apply(system, fields) @ whiten.T)
        fields = fields @ whiten.T @ turn
        if np.abs(offsets - before).max() < 1e-8 * shift:
            break
        before = offsets
    squares = (offsets + shift) * (C0 / MM) ** 2
    if np.abs(np.sqrt(np.abs(squares)) / omega - 1).max() > _MAX_DETUNING:
        cause = "3D analysis finds no resonance near the pass band for every resonator"
        raise SpecError("dimensions", cause, "unpin them, or ask for a narrower band")
    volts = ports.T @ fields
    mutual = volts / np.sqrt(MM * EPS0 * squares)
    rest = ports - apply(mass, fields) @ volts.T
    reactance = SHIFT * omega * (MU0 * MM * rest.T @ apply(inverse, rest) + mutual @ mutual.T)
    currents = apply(system, fields) - apply(mass, fields) * offsets
    qualities = _unloaded_qs(cavity, space, currents, np.sqrt(squares), halves)
    modes = CavityModes(
        squares=squares,
        marks=marks.T @ fields,
        mutual=mutual,
        reactance=reactance / SHIFT ** np.sign(np.diag(reactance)),
    )
    return Solution(modes=modes, ideal_q=qualities, unknowns=space.ndof)


def _make_mesh(cavity: Cavity, fineness: float, order: int) -> Any:
    """Mesh the cavity's air with curved tetrahedra. If the mesher fails, try again with slightly different solids."""
    for attempt in range(ATTEMPTS):
        finer = fineness * (1 + 0.12 * attempt)
        with suppress(meshing.NgException, RuntimeError):
            made = occ.OCCGeometry(air_solid(cavity, fineness, attempt)).GenerateMesh(
                maxh=cavity.box.width / MM / (3 if cavity.rods else 4) / fineness,
                curvaturesafety=1.5 * finer if cavity.rods else max(finer, 1.0) * wire_mesh_density(cavity),
                grading=0.5 if cavity.rods else 0.7,
                closeedgefac=0,
            )
            mesh = ng.Mesh(made)
            if mesh.ne:
                mesh.Curve(max(order, 2 if wire_mesh_density(cavity) == 1 else 4))
                return mesh
    raise SpecError("fineness", "the mesher fails on this shape", "try a slightly different fineness or bandwidth")


def _permittivity(cavity: Cavity, mesh: Any) -> Any:
    """Return the relative permittivity as a function of position: air, trimmers' posts, a bush and coil formers."""
    trimmers = {
        f"trimmer{index}": trimmer_permittivity(cavity, each)
        for index, each in enumerate(cavity.resonators)
        if isinstance(each.tuner, Trimmer)
    }
    bush = {"bush": cavity.fold.probe.er} if cavity.fold and cavity.fold.probe else {}
    permittivity = mesh.MaterialCF(trimmers | bush, default=1.0)
    for helix in cavity.helices:
        if former := helix.former:
            across = 2 * MM * ng.sqrt((ng.x - helix.x / MM) ** 2 + ng.y**2)
            within = ng.IfPos((across - former.inner) * (former.outer - across), 1.0, 0.0)
            permittivity += (former.er - 1) * within * ng.IfPos(former.height / MM - ng.z, 1.0, 0.0)
    return permittivity


def _resonator_probe(cavity: Cavity, resonator: Rod | Helix) -> Any:
    """Return a weighting function that samples the field between a resonator's open end and the side walls.

    Its overlap with a mode says how strongly, and with which sign, that resonator takes part in the mode.
    """
    box, (_, _, z) = cavity.box, cavity.tip(resonator)
    inner = resonator.thickness / 2 if isinstance(resonator, Rod) else resonator.coil.radius
    z += box.width / 4 * (1 if isinstance(resonator, Rod) and resonator.hanging else -1)
    off = ((ng.x - resonator.x / MM) ** 2 + (ng.z - z / MM) ** 2) / (box.width / MM / 4) ** 2
    y = ng.y - (resonator.y if isinstance(resonator, Rod) else 0.0) / MM
    beside = (y**2 - (inner / MM) ** 2) * ((box.width / 2 / MM) ** 2 - y**2)  # within its own row
    return ng.CF((0, y * ng.IfPos(beside, ng.exp(-off), 0.0), 0))


def _port_source(cavity: Cavity, number: int, test: Any) -> Any:
    """Return the linear form of one ampere that spreads radially over a port.

    The same form reads the port's voltage.
    """
    offset = ng.CF((ng.x, ng.y, ng.z)) - ng.CF(tuple(each / MM for each in port_centre(cavity.feeds[number])))
    return offset / (math.tau * offset * offset) * test.Trace() * ng.ds(f"port{number}", bonus_intorder=4)


def _unloaded_qs(cavity: Cavity, space: Any, currents: Reals, omegas: Reals, halves: float) -> Reals:
    """Return the unloaded Q of each mode, from the loss of its surface currents.

    Each column of `currents` is the residual on the metal of a mode of unit norm, which holds the moments of its
    surface current. That converges far sooner than the field's curl on the surface. `halves` is 2 where only half of
    the cavity is meshed.
    """
    metals = {
        "wall": cavity.box.metal.conductivity,
        "resonator": cavity.metal.conductivity,
        "screw": conductivity("brass"),
        "feed": conductivity("copper"),
    }
    depths = {name: math.sqrt(2 / (MU0 * each)) / MM for name, each in metals.items()}  # of the skin, at 1 rad/s
    trial, test = space.TnT()
    overlap = halves * trial.Trace() * test.Trace()
    plain, lossy = (
        ng.BilinearForm(weight * overlap * ng.ds(METAL), symmetric=True, check_unused=False).Assemble().mat
        for weight in (1.0, space.mesh.BoundaryCF(depths, default=0))
    )
    inverse = plain.Inverse(space.GetDofs(space.mesh.Boundaries(METAL)), inverse="sparsecholesky")
    moments, lost = plain.CreateColVector(), []
    for column in currents.T:
        moments.FV().NumPy()[:] = column
        current = (inverse * moments).Evaluate()
        lost.append(ng.InnerProduct(current, (lossy * current).Evaluate()))
    return 2 * (omegas / C0 * MM) ** 2 * np.sqrt(omegas) / np.array(lost)
