"""Full-wave field solvers. They take a shape and return its S-parameters or its modes, and know no topology."""
