"""Drivers of voltmeters and scanners."""
