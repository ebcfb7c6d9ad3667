"""What a result says of its own limits: flags, caveats, and inputs taken as exact."""
