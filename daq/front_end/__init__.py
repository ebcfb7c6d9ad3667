"""Bridges, amplifier gains and recorder ranges."""
