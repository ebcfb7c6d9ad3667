"""The channel model: a fluid followed along a heated tube as well as across it."""
