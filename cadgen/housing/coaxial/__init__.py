"""The metalwork and the harness of cavity notches and duplexers."""
