"""Results as one xarray Dataset, with the units and names that netCDF readers expect."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from reduction.batch.stored import software
from reduction.result import Result
from rundata.base.text import writable
from rundata.shot import Shot

_CURVE = ("shot", "thermometer", "sample")
# By variable: its unit, as UDUNITS spells it, and its description.
_SERIES = {
    "time": ("s", "time from the start of heating"),
    "temperature": ("K", "temperature of the wetted face"),
    "u_temperature": ("K", "standard uncertainty of temperature"),
    "released_flux": ("W m-2", "electrical power over the wetted area"),
    "heat_flux": ("W m-2", "heat flux into the fluid"),
    "h": ("W m-2 K-1", "heat transfer coefficient"),
    "u_h": ("W m-2 K-1", "standard uncertainty of h"),
    "energy_to_fluid": ("J m-2", "heat given to the fluid since the start of heating"),
}
_PULSE = {
    "width": ("s", "width of the pulse"),
    "energy": ("J", "released energy"),
    "power": ("W", "mean released power"),
}
_CONDITIONS = {
    "pressure": ("Pa", "pressure; in a bath, that of the gas above it"),
    "mass_flow": ("kg s-1", "mass flow"),
    "depth": ("m", "depth below the bath's surface"),
    "magnetic_field": ("T", "magnetic flux density"),
    "quality": ("1", "the vapour's share of the mass flow"),
}


def dataset_of(reduced: Sequence[tuple[Result, Shot | None]]) -> xr.Dataset:
    """Shots differ in length and in sampling, so time is a variable, and NaN fills the rest."""
    results = [result for result, _ in reduced]
    names = list(dict.fromkeys(name for result in results for name in result.curves))
    variables = _curves(results, names)
    for name, meaning in _PULSE.items():
        variables[name] = _variable("shot", [getattr(each, name) for each in results], *meaning)
    for name, meaning in _CONDITIONS.items():
        values = np.array([getattr(each.conditions, name) for each in results], dtype=float)
        if np.isfinite(values).any():
            variables[name] = _variable("shot", values, *meaning)
    remarks = [_remarks(result, shot) for result, shot in reduced]
    for name in dict.fromkeys(name for each in remarks for name in each):
        variables[name] = ("shot", [_storable(each.get(name, "")) for each in remarks])
    labels = [result.shot for result in results]
    numbered = all(isinstance(label, int) for label in labels)
    coordinates = {
        "shot": labels if numbered else [_storable(str(label)) for label in labels],
        "thermometer": names,
    }
    attributes = {"title": "Heat pulses reduced to h(t)", "source": software()}
    return xr.Dataset(variables, coordinates, attributes).set_coords("time")


def _curves(results: Sequence[Result], names: list[str]) -> dict[str, Any]:
    curves = [
        ((row, names.index(name)), curve)
        for row, result in enumerate(results)
        for name, curve in result.curves.items()
    ]
    shape = len(results), len(names), max(len(curve.time) for _, curve in curves)
    variables = {}
    for series, meaning in _SERIES.items():
        present = [(at, getattr(curve, series, None)) for at, curve in curves]
        if any(values is not None for _, values in present):
            table = np.full(shape, np.nan)
            for at, values in present:
                if values is not None:
                    table[at][: len(values)] = values
            variables[series] = _variable(_CURVE, table, *meaning)
    bulk = np.full(shape[:2], np.nan)
    for at, curve in curves:
        bulk[at] = curve.bulk_temperature
    variables["bulk_temperature"] = _variable(_CURVE[:2], bulk, "K", "temperature of the fluid")
    return variables


def _remarks(result: Result, shot: Shot | None) -> dict[str, str | bool]:
    """All that a reader must know before trusting a shot's numbers."""
    remarks: dict[str, str | bool] = {
        "method": result.method,
        "environment": result.conditions.environment,
        "simulated": result.simulated,
        "flags": " ".join(result.flags),
        "caveats": "\n".join(result.caveats),
        "removed": "\n".join(result.removed),
        "unstated": " ".join(result.unstated),
    }
    if shot is not None:
        remarks["fluid"] = shot.rig.fluid or "helium"
        remarks["taken_at"] = shot.taken_at.isoformat() if shot.taken_at else ""
        remarks["note"] = shot.note
        remarks["excluded"] = shot.excluded or bool(shot.plan_step.get("superseded"))
    return remarks


def _variable(dimensions: Any, values: Any, unit: str, description: str) -> tuple[Any, ...]:
    return dimensions, values, {"units": unit, "long_name": description}


def _storable(value: str | bool) -> str | bool:
    return writable(value) if isinstance(value, str) else value
