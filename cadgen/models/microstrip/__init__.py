"""The fast model of a planar filter: its traces as coupled lines, joined by discontinuities, vias and chip parts."""

from cadgen.models.microstrip.network import s_parameters

__all__ = ["s_parameters"]
