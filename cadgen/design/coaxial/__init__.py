"""Notches and duplexers of coaxial cavities: their defaults, their fit and their checks."""

from __future__ import annotations

from cadgen.design.coaxial.assessment import LEAKAGE_DB, advice, assess, valid_to
from cadgen.design.coaxial.constructions import constructions
from cadgen.design.coaxial.defaults import resolve
from cadgen.design.coaxial.fitting import fit_bank
from cadgen.design.coaxial.variations import variations
from cadgen.design.family import Family

FAMILY = Family(
    resolve=resolve,
    fit=fit_bank,
    valid_to=valid_to,
    assess=assess,
    variations=variations,
    constructions=constructions,
    leakage_db=lambda design, frequency: LEAKAGE_DB,
    advice=advice,
    field_solver="coaxial",
    fits_a_panel=False,
)
