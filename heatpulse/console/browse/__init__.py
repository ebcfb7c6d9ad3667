"""The page on which a run's shots are looked through."""
