"""Units, errors, rig and plan descriptions, shots, the run store and file importers."""
