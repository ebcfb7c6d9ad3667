"""A shot as power and temperature: edges, clipping, noise and lags."""
