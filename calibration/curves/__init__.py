"""What a sensor's reading means."""
