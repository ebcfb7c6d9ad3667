"""Simulated pulse generators."""
