"""The refined method: a penalised spline for the wall, fitted through the lags."""
