"""Figures. Each is a function that returns a matplotlib Figure, in the style of `style`."""
