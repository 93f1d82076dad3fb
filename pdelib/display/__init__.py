"""Plots, tables and typeset equations. Nothing here loads until it is asked for."""
