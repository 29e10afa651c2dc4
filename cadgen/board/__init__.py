"""Turn a `Design` into a KiCad project, Gerbers and a picture.

A builder, such as `planar`, describes the board as a `pcb.Pcb` and its schematic as a `schematic.Schematic`, with the
help of `frame`, `ground` and `symbols`. The writers (`kicad`, `gerber`, `picture`, `ordering`) read only those two
descriptions. Both are in millimetres, with y up.
"""
