"""The pages about the rig itself: its instruments, and its calibrations."""
