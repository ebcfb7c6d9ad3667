"""The pages on which a run's shots are looked through and analysed."""
