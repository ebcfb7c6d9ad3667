"""The operator's window. It shows and steers; other processes acquire and reduce."""
