"""Use openEMS as an independent check: it takes a `Layout` and gives de-embedded S-parameters.

It needs the `openEMS` program.
"""
