"""Readers of binary waveform files."""
