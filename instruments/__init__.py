"""One small interface per role, one driver per model, and the transports under them."""
