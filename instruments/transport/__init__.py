"""How messages reach an instrument and come back whole."""
