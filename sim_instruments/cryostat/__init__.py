"""The simulated cryostat: all that stands behind the instruments' connectors."""
