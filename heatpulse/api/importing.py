"""Foreign files become shots of a run, and suggest a rig."""

from heatpulse.api.reading import Paths, read_shots
from rundata.importers.options import AS_FOUND, ReadOptions


def draft_rig(files: Paths, options: ReadOptions = AS_FOUND) -> str:
    """The text of a rig file with the channels of these files, for the user to complete."""
    traces = read_shots(files, options=options)[0].record.traces
    return "".join(f'[channels."{t.name}"]\nsource = "{t.name}"\n\n' for t in traces)
