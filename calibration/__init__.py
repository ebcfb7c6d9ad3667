"""Sensor curves, the fits that make them, and a shot as calibrated signals."""
