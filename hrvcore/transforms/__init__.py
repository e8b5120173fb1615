"""Signal processing on plain NumPy arrays."""
