"""The impedances of one coaxial cavity between its jack and its trimmer, by edge elements on curved tetrahedra.

Method. With perfectly conducting metal, a current J at the ports drives curl curl E - k² E = -j omega mu0 J. The system
is factored once, just under the resonance. A block Krylov basis from the two ports then reduces it to a few dozen
unknowns, whose modes give the impedance matrix in Foster's form.

Both ends of the loop pass through the lid as short coaxial lines. The trimmer is not meshed, but closes the second port
afterwards. The mesh is in millimetres, with z down from the lid. The result has no loss.
"""

from __future__ import annotations

import math
from contextlib import suppress
from typing import Any

import ngsolve as ng
import numpy as np
from netgen import meshing, occ

from cadgen.fullwave.cavity.air import cylinder_solid, refine_edges_at, subtract_wire
from cadgen.fullwave.cavity.pieces import MOST_UNKNOWNS
from cadgen.fullwave.cavity.solver import LoopSolution
from cadgen.shapes.arrays import Reals
from cadgen.shapes.cavity_wire import Straight, WirePath
from cadgen.shapes.coaxial import PORT_LINE, CavityBody, TunedCavity
from cadgen.spec.constants import C0, MM
from cadgen.spec.errors import SpecError

ATTEMPTS = 4
SHIFT = 0.97  # of the cavity's frequency: where the matrix is factored
KRYLOV_STEPS = 8


def analyse(body: CavityBody, cavity: TunedCavity, fineness: float = 1.0, order: int = 2) -> LoopSolution:
    """Solve a cavity with its plunger and its loop as they are set. `order` is that of the elements."""
    ng.ngsglobals.msg_level = 0
    mesh = _make_mesh(body, cavity, fineness, order)
    space = ng.HCurl(mesh, order=order, type1=True, dirichlet="wall|feed")
    if space.ndof > MOST_UNKNOWNS:
        raise SpecError("fineness", f"the mesh has {space.ndof:,} unknowns", "lower it")
    (trial, test), shift = space.TnT(), (SHIFT * math.tau * body.frequency / C0 * MM) ** 2
    mass = ng.BilinearForm(trial * test * ng.dx, symmetric=True).Assemble().mat
    system = (
        ng.BilinearForm((ng.curl(trial) * ng.curl(test) - shift * trial * test) * ng.dx, symmetric=True).Assemble().mat
    )
    inverse, field = system.Inverse(space.FreeDofs(), inverse="sparsecholesky"), ng.GridFunction(space)

    def apply(operator: Any, columns: Reals) -> Reals:
        rows = []
        for column in columns.T:
            field.vec.FV().NumPy()[:] = column
            rows.append(np.array((operator * field.vec).Evaluate().FV().NumPy()))
        return np.array(rows).T

    sources = []
    for number, leg in enumerate(body.hardware.leg_positions(cavity.angle)):
        offset = ng.CF((ng.x - leg.real / MM, ng.y - leg.imag / MM, 0))
        form = offset / (math.tau * offset * offset) * test.Trace() * ng.ds(f"port{number}", bonus_intorder=4)
        sources.append(np.array(ng.LinearForm(form).Assemble().vec.FV().NumPy()))
    ports = np.array(sources).T
    basis = np.linalg.qr(apply(inverse, ports))[0]
    for _ in range(KRYLOV_STEPS):
        basis = np.linalg.qr(np.hstack([basis, apply(inverse, apply(mass, basis[:, -2:]))]))[0]
    basis = basis @ np.linalg.inv(np.linalg.cholesky(basis.T @ apply(mass, basis))).T
    offsets, modes = np.linalg.eigh(basis.T @ apply(system, basis))
    return LoopSolution(
        squares=(offsets + shift) / MM**2, volts=ports.T @ basis @ modes / math.sqrt(MM), unknowns=space.ndof
    )


def _make_mesh(body: CavityBody, cavity: TunedCavity, fineness: float, order: int) -> Any:
    """Mesh the cavity's air. If the mesher fails, try again with slightly different solids."""
    for attempt in range(ATTEMPTS):
        with suppress(meshing.NgException, RuntimeError):
            made = occ.OCCGeometry(_air_solid(body, cavity, fineness, attempt)).GenerateMesh(
                maxh=body.hardware.outer.inside / MM / 2.5 / fineness,
                curvaturesafety=max(fineness, 1.0) * (1 + 0.12 * attempt),
                grading=0.6,
                closeedgefac=0,
            )
            mesh = ng.Mesh(made)
            if mesh.ne:
                mesh.Curve(max(order, 3))
                return mesh
    raise SpecError("fineness", "the mesher fails on this shape", "try a slightly different fineness")


def _air_solid(body: CavityBody, cavity: TunedCavity, fineness: float, attempt: int) -> Any:
    """Return the air, with its faces named "wall", "feed", "port0" at the jack and "port1" at the trimmer."""
    hardware, bore = body.hardware, body.hardware.port_bore

    def on_axis(diameter: float, length: float, start: float = -MM) -> Any:
        solid = cylinder_solid((0.0, 0.0, start), (0.0, 0.0, length), diameter)
        solid.faces.name = "wall"
        return solid if not start else refine_edges_at(solid, length, diameter / 10 / fineness)

    air = on_axis(hardware.outer.inside, body.tube_length, 0.0) - on_axis(hardware.inner.outside, body.inner_length)
    air -= on_axis(hardware.plunger.outside, body.inner_length + cavity.plunger)
    legs = [(leg.real, leg.imag) for leg in hardware.leg_positions(cavity.angle)]
    for number, leg in enumerate(legs):
        line = cylinder_solid((*leg, -PORT_LINE), (*leg, MM / 10), bore)
        line.faces.name = "wall"
        line.faces.Min(occ.Z).name = f"port{number}"
        air += line
    (jack, trimmer), depth = legs, body.loop_depth
    corners = [(*jack, -2 * PORT_LINE), (*jack, depth), (*trimmer, depth), (*trimmer, -2 * PORT_LINE)]
    wire = WirePath(hardware.wire, tuple(map(Straight, corners, corners[1:])))
    return subtract_wire(air, wire, "feed", attempt, wire.length - 2 * PORT_LINE)
