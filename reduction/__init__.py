"""Calibrated signals to h(t), its uncertainty, quality flags, analyses and batches."""
