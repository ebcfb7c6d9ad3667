"""Readers of waveforms in text files and workbooks."""
