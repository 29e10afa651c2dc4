"""From needs to a design: which topology, on what, of what order, and drawn to which band."""
