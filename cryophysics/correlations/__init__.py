"""Published correlations of heat transfer, each with its source and range."""
