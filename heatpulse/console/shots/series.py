"""Which curve goes in which plot, under what name and in what colour."""

from collections.abc import Sequence

import numpy as np

from heatpulse.console import theme
from heatpulse.console.background.pictures import Reduced
from heatpulse.console.shots.curve_panel import Series


def series_of(shots: Sequence[Reduced], channels: Sequence[str]) -> dict[str, list[Series]]:
    """One shot has the colour of each of its `channels`, and several have one for each shot."""
    found: dict[str, list[Series]] = {key: [] for key in ("wall", "flux", "h", "K", "Pa")}
    alone = len(shots) == 1

    def look(index: int, name: str) -> tuple[str, str, str]:
        tag = "" if alone else f"#{shots[index].number}"
        place = channels.index(name) if alone and name in channels else index
        return f"{tag} {name}".strip(), tag or name, theme.CURVES[place % len(theme.CURVES)]

    def guide(index: int, name: str) -> tuple[str, str, str]:
        return look(index, name)[0], f"- - {name}", theme.TEXT if alone else theme.CURVES[index]

    for index, shot in enumerate(shots):
        for name, curve in shot.curves.items():
            own, time = look(index, name), curve.time
            found["wall"].append(Series(*own, time, curve.temperature, curve.u_temperature))
            found["flux"].append(Series(*own, time, curve.heat_flux))
            known = np.where(curve.h > 2 * curve.u_h, curve.h, np.nan)  # as in the report
            found["h"].append(Series(*own, time, known, curve.u_h))
        for curve in list(shot.curves.values())[:1]:
            released = guide(index, "released")
            found["flux"].append(Series(*released, curve.time, curve.released_flux, guide=True))
        if model := shot.model:
            predicted = guide(index, "predicted")
            found["wall"].append(Series(*predicted, model.time, model.temperature, guide=True))
            found["h"].append(Series(*predicted, model.time, model.h, guide=True))
        for each in shot.stream:
            found[each.unit].append(Series(*look(index, each.name), each.time, each.values))
    return found
