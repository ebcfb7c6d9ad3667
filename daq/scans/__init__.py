"""Calibration points measured on the rig: the block, and the pressure line."""
