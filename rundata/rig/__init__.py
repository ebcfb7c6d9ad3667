"""The description of the hardware, as rig.toml gives it."""
