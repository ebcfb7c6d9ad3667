"""Drivers of instruments that the operator sets, as heatpulse tells them."""
