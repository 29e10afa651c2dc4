"""Filter synthesis: prototypes, order and frequency transforms. Nothing here knows about geometry."""
