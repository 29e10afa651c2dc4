"""A design as it comes out of the workshop: off within its tolerances, and tuned where it can be."""
