"""Methods: they solve the system that a grid or mesh makes of a problem."""
