"""What everything else rests on: units, errors, size limits, and reading text."""
