"""What a file, a run or a folder holds."""

from typing import Any

from heatpulse.api.reading import Paths, RigLike, as_paths, as_rig
from rundata.errors import HeatpulseError, InputError
from rundata.importers.options import AS_FOUND, ReadOptions
from rundata.overview import overview
from rundata.sources import find_sources


def inspect(
    paths: Paths, rig: RigLike = None, *, options: ReadOptions = AS_FOUND
) -> dict[str, Any]:
    """The time base and channels of the first shot. Of several, `shots` has each, and `failed`."""
    given = as_paths(paths)
    sources = find_sources(given, as_rig(rig), options)
    if not sources:
        raise InputError(f"{' '.join(map(str, given))}: holds no shots yet.")
    if len(sources) == 1 and not given[0].is_dir():
        return overview(sources[0].load())
    shots, failed = [], {}
    for source in sources:
        try:
            shots.append(overview(source.load()))
        except HeatpulseError as error:
            failed[str(source)] = str(error)
    return {**(shots[0] if shots else {}), "shots": shots, "failed": failed}
