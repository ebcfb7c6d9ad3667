"""The fits that make calibrations, from points or from shots."""
