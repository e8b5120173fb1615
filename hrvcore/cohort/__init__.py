"""Many recordings: batch runs and group statistics."""
