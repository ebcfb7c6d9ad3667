"""The sources of steps: which shot a planned step needs next."""
