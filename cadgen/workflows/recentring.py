"""Remove the chosen band from a resolved spec with `must_pass`, so that the search chooses it anew."""

from __future__ import annotations

from cadgen.spec.model import Spec

_BAND_CHOICES = ("center", "bandwidth", "cutoff", "zeros", "drawn_return_loss")


def reopen_band(spec: Spec) -> Spec:
    """Return a resolved spec without the band, the zeros and the ripple that the search recorded in it.

    Its topology, construction and order stay. A spec with textbook keys has no such choices, and comes back as it is.
    """
    return spec.updated(dict.fromkeys(_BAND_CHOICES)) if spec.must_pass and spec.drawn_return_loss else spec
