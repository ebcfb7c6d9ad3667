"""Instruments that speak their real wire protocols, over a simulated cryostat."""
