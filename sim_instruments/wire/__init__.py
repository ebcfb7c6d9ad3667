"""Instruments that speak their real protocols on loopback, and the faults that can befall them."""
