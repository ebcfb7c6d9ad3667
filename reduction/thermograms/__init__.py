"""What each kind of wall sensor saw of a pulse, ready for a wall to be fitted to it."""
