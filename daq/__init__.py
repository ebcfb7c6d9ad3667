"""The acquisition loop: plans, settling, ranging, interlocks and safe state."""
