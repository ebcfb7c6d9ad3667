"""Calibrations as data: what a calibration file, or an inline table of the rig, holds."""
