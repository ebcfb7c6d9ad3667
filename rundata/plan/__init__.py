"""The plan: which pulses to fire, under which conditions."""
