"""Compare the planar solver with openEMS and with measured boards, for docs/accuracy.md and docs/speed.md."""
