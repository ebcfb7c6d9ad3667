"""The fluids and their properties."""
