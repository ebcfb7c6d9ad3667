"""Interlocks, the predicted peak, the safe state, and claims on instruments."""
