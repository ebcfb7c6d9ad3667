"""Drivers of transient recorders."""
