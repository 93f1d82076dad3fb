"""The methods of chapters 29 to 31, as short functions on NumPy arrays."""
