"""Helium properties, correlations, the wall model and He II. Pure functions, in SI."""
