"""Rigs and runs on disk."""

from rundata.rig.rig import load_rig
from rundata.store.run import create_run, open_run

__all__ = ["create_run", "load_rig", "open_run"]
