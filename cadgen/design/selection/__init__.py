"""Choose the topology, construction, order and band that meet a need.

A "need" is a spec that says what must pass and what must be stopped (`must_pass`, `reject`, `min_yield`), and leaves
the filter's own band open. A "textbook" spec gives that band instead, as a cutoff or a centre and a bandwidth.
"""
