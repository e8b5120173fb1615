"""The hrvcore dashboard."""
