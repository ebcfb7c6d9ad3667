"""A shot in a liquid that can boil: its path through superheat and flux, and what that shows."""
