"""A run on disk: immutable shots, and the notes kept beside them."""
