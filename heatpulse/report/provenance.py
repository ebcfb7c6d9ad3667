"""The section on what the numbers rest on: calibrations, instruments and versions."""

import platform
from collections.abc import Iterator
from importlib.metadata import version

from heatpulse.api.campaign import Campaign
from heatpulse.report.blocks import Block, Section, Table
from heatpulse.report.wording import shots_by
from heatpulse.text.tables import number, quantity
from heatpulse.text.units import unit_for
from reduction.stored import software
from rundata.base.units import Measured
from rundata.calibrations.models import Calibration, HeatCapacity, ResponseTime, Thermometric
from rundata.rig.rig import Rig

_LIBRARIES = ("numpy", "scipy", "CoolProp", "matplotlib")
_THESIS = "Transient heat transfer to supercritical helium at low temperatures, Delft, 1986"
_MOST_PARAMETERS = 4
_STATED = {
    "wetted_area": "m2",
    "hydraulic_diameter": "m",
    "flow_area": "m2",
    "response_time": "s",
    "excitation": "A",
    "shunt": "ohm",
    "position": "m",
}


def provenance_section(campaign: Campaign) -> Section:
    read = [(entry.shot, entry.number) for entry in campaign.entries if entry.shot]
    rigs = shots_by((fact, number) for shot, number in read for fact in _facts(shot.rig))
    instruments = shots_by(
        (pair, number) for shot, number in read for pair in shot.identities.items()
    )
    blocks: list[Block] = []
    if rigs:
        replaced = (
            f" They come from {campaign.rig.origin}, not from the shots." if campaign.rig else ""
        )
        caption = f"Calibrations and geometry.{replaced} A value without ± adds no uncertainty."
        rows = [(*fact, shots) for fact, shots in sorted(rigs, key=lambda row: row[0][0])]
        blocks.append(Table(("Key in the rig", "Value", "Shots"), rows, caption))
    if instruments:
        rows = [(*pair, shots) for pair, shots in instruments]
        blocks.append(Table(("Instrument", "Identity", "Shots"), rows))
    libraries = ", ".join(f"{name} {version(name)}" for name in _LIBRARIES)
    versions = [
        ("Method", campaign.method),
        ("Reduced by", software()),
        ("On", f"Python {platform.python_version()}, {libraries}"),
    ]
    if campaign.table:
        versions.append(("Bloem", _THESIS))
    return Section("Calibrations and versions", [*blocks, Table((), versions)])


def _facts(rig: Rig) -> Iterator[tuple[str, str]]:
    parts = {
        "section": rig.section,
        "heater": rig.heater,
        **{f"channels.{name}": channel for name, channel in rig.channels.items()},
        **{f"gauges.{name}": gauge for name, gauge in rig.gauges.items()},
    }
    for place, part in parts.items():
        for key, value in part:
            if isinstance(value, Calibration):
                yield f"{place}.{key}", _described(value)
            elif key in _STATED and isinstance(value, Measured):
                yield f"{place}.{key}", _quantity(value, _STATED[key])


def _described(calibration: Calibration) -> str:
    if isinstance(calibration, ResponseTime):
        parts = [_quantity(calibration.response_time, _STATED["response_time"])]
    elif isinstance(calibration, HeatCapacity):
        terms = (f"({_stated(c)}) T^{power}" for power, c in calibration.coefficients.items())
        parts = [f"{' + '.join(terms)} J/K"]
    else:
        parts = [calibration.to_table().get("model", calibration.kind)]
        if 0 < len(calibration.parameters) <= _MOST_PARAMETERS:
            parts[0] += f" [{', '.join(map(_stated, calibration.parameters))}]"
    if isinstance(calibration, Thermometric):
        if span := getattr(calibration, "range", None):
            parts.append(f"{number(span[0])} to {number(span[1])} K")
        errors = {"rms": calibration.rms, "accuracy": calibration.accuracy}
        parts += (f"{name} {number(1e3 * u)} mK" for name, u in errors.items() if u)
    if calibration.covariance:
        parts.append("± by its covariance")
    origin = {"sensor": calibration.sensor, "from": calibration.file, "of": calibration.date}
    return "; ".join(parts + [f"{word} {value}" for word, value in origin.items() if value])


def _stated(value: float) -> str:
    return f"{value:.6g}" + (f" ± {value.u:.2g}" if isinstance(value, Measured) and value.u else "")


def _quantity(value: Measured, si: str) -> str:
    unit = unit_for(si, [value])
    return quantity(value, si) if value.u else f"{value / unit.size:.6g} {unit.symbol}".strip()
