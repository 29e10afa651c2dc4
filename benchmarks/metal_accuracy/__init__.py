"""Compare the fast models of metalwork with 3D analysis and with measured filters."""
