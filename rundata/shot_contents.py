"""What shots hold, in a few numbers, as plain JSON values in SI."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from rundata.record import Trace
from rundata.shot import Shot


def contents_of(segments: Sequence[Shot]) -> dict[str, Any]:
    """Samples and means cover all segments of a capture; the time base is that of the first."""
    shot = segments[0]
    names = {channel.source: name for name, channel in shot.rig.channels.items()}
    parts: dict[tuple[int, str], list[Trace]] = {}
    for each in segments:
        for at, trace in enumerate(each.record.traces):
            parts.setdefault((at, trace.name), []).append(trace)
    return {
        "origin": shot.origin.removesuffix(", segment 1"),
        "number": shot.number,
        "dt_s": shot.record.dt,
        "t0_s": shot.record.t0,
        "segments": len(segments),
        "channels": [
            {**_channel(traces), "rig_channel": names.get(traces[0].name)}
            for traces in parts.values()
        ],
        "pressure_Pa": shot.conditions.pressure,
        "bulk_temperature_K": shot.conditions.bulk_temperature,
        "mass_flow_kg_s": shot.conditions.mass_flow,
        "taken_at": shot.taken_at.isoformat() if shot.taken_at else None,
        "simulated": shot.simulated,
        "instruments": dict(shot.identities),
        "files": [{"name": file.name, "sha256": file.sha256} for file in shot.sources],
        "logbook": dict(shot.logbook),
        "note": shot.note,
        "excluded": shot.excluded,
    }


def _channel(parts: Sequence[Trace]) -> dict[str, Any]:
    values = np.concatenate([trace.values for trace in parts])
    finite = values[np.isfinite(values)]
    missing = int(np.isnan(values).sum())
    return {
        "name": parts[0].name,
        "unit": parts[0].unit,
        "samples": len(values),
        "first": float(values[0]) if len(values) else None,
        "mean": float(finite.mean()) if len(finite) else None,
        "min": float(finite.min()) if len(finite) else None,
        "max": float(finite.max()) if len(finite) else None,
        "clipped": sum(int(trace.over_range.sum()) for trace in parts) - missing,
        "missing": missing,
    }
