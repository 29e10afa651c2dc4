"""Filters etched on a board."""

from cadgen.topologies.base import Topology
from cadgen.topologies.microstrip import (
    combline,
    diplexer,
    edge_coupled,
    hairpin,
    interdigital,
    open_loop,
    stepped_lowpass,
    stub_bandpass,
    stub_highpass,
    stub_lowpass,
    stub_notch,
)

TOPOLOGIES: tuple[Topology, ...] = (
    stub_lowpass.TOPOLOGY,
    stepped_lowpass.TOPOLOGY,
    hairpin.TOPOLOGY,
    edge_coupled.TOPOLOGY,
    interdigital.TOPOLOGY,
    combline.TOPOLOGY,
    open_loop.TOPOLOGY,
    stub_bandpass.TOPOLOGY,
    stub_highpass.TOPOLOGY,
    stub_notch.TOPOLOGY,
    diplexer.TOPOLOGY,
)
