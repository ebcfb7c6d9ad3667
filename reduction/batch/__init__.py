"""Many shots: reduced in parallel, kept for next time, or averaged."""
