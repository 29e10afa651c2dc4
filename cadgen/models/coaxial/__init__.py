"""Coaxial cavities with one coupling loop each, and the harness that makes a notch or a duplexer of them."""
