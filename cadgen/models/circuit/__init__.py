"""Lumped parts with their parasitics, and the nodal analysis of a circuit of them."""
