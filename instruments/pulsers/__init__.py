"""Drivers of pulse generators."""
