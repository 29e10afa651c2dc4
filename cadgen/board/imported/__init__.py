"""Read anyone's board, and take from it the `Layout` that the planar solver analyses.

`kicad` and `gerbers` give an `ImportedBoard`. `copper` tells its signal copper from its ground, `ports` puts ports on
its feeds, and `extraction` keeps what lies between them and names the rest. Lengths are in mm, and y points up.
"""
