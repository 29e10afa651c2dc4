"""Three-dimensional finite-element analysis of a cavity filter, with NGSolve. `analysis` states the method."""

from cadgen.fullwave.cavity.pieces import CavityPiece, pieces, require_size
from cadgen.fullwave.cavity.solver import Solution, require_ngsolve, solve

__all__ = ["CavityPiece", "Solution", "pieces", "require_ngsolve", "require_size", "solve"]
