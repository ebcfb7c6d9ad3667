"""What follows from reduced shots: tables, correlations, travel times, He II limits."""
