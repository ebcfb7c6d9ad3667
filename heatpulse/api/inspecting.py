"""What a file, a run or a folder holds."""

from typing import Any

from heatpulse.api.reading import RigLike, SourcesLike, listed, sources_of
from rundata.base.errors import HeatpulseError, InputError
from rundata.shot import Shot
from rundata.shot_contents import contents_of
from rundata.tables.options import AS_FOUND, ReadOptions


def inspect(
    sources: SourcesLike, rig: RigLike = None, *, options: ReadOptions = AS_FOUND
) -> dict[str, Any]:
    """The time base and channels of the first shot. Of several, `shots` has each, and `failed`."""
    given = listed(sources)
    found = sources_of(given, rig, options)
    if not found:
        raise InputError(f"{' '.join(map(str, given))}: holds no shots yet.")
    shots, failed = [], {}
    for source in found:
        try:
            shots.append(contents_of([source] if isinstance(source, Shot) else source.load()))
        except HeatpulseError as error:
            failed[str(source)] = error
    if not shots and all(isinstance(error, InputError) for error in failed.values()):
        raise InputError("\n".join(map(str, failed.values())))
    if len(found) == 1 and (isinstance(given[0], Shot) or not given[0].is_dir()):
        if failed:
            raise failed.popitem()[1]
        return shots[0]
    messages = {name: str(error) for name, error in failed.items()}
    return {**(shots[0] if shots else {}), "shots": shots, "failed": messages}
