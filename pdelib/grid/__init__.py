"""Finite differences: one heat balance for each node of a rod, plate or box."""
