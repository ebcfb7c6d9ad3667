"""Solids: their properties against temperature, and conduction through a wall of layers."""
