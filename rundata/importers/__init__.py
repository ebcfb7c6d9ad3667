"""Readers of foreign files: oscilloscopes, LabVIEW and plain tables."""
