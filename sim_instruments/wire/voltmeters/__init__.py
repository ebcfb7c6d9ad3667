"""Simulated voltmeters."""
