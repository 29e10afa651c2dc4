"""Tolerance analysis: built copies of a design, each off within its tolerances and tuned where it can be.

A "variation" is one tolerance or adjuster, and a "deviation" says how far off each variation of one copy is. "Drawn"
means nominal, and "room" is the margin on a limit.
"""
