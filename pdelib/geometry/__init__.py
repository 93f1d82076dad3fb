"""Shapes, curves and cut cells. Nothing here knows about heat."""
