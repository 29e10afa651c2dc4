"""Fast physical models: closed forms, the cross-section solver, and network models of each family of filters."""
