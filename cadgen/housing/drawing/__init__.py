"""Dimensioned drawings of the parts, written as one PDF."""
