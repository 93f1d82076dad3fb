"""Finite differences and finite elements for heat conduction."""
