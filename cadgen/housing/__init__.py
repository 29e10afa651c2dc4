"""Turn a design into metalwork: STEP solids, drawings, flat patterns and a picture.

Lengths in this package are in millimetres. Importing its modules loads CadQuery, which is slow; `cad` and `export` put
that off until a housing is written.
"""
