"""What runs in the console's other processes. Nothing here imports Qt."""
