"""The section on what the numbers rest on: calibrations, instruments and versions."""

import platform
from collections.abc import Iterable, Iterator
from importlib.metadata import version

from heatpulse.api.campaign import Campaign
from heatpulse.report.blocks import Block, Section, Table
from heatpulse.report.wording import shots_by
from heatpulse.text.tables import number, with_uncertainty
from heatpulse.text.units import unit_for
from reduction.batch.stored import software
from rundata.base.description import Description
from rundata.base.units import Measured
from rundata.calibrations.models import Calibration, HeatCapacity, ResponseTime
from rundata.calibrations.thermometers import Thermometric
from rundata.rig.rig import Rig
from rundata.shot import Shot

_LIBRARIES = ("numpy", "scipy", "CoolProp", "matplotlib")
_MOST_PARAMETERS = 4
_POWERS = str.maketrans("-.0123456789", "⁻·⁰¹²³⁴⁵⁶⁷⁸⁹")
# The loop sets these anew for each shot. They scale the record, and are stored with it.
_RANGING = ("range", "bridge_offset", "source")

_PARTS = {"section", "heater", "channels", "gauges"}

Fact = tuple[str, str]  # a key of the rig, and its value


def provenance_section(campaign: Campaign) -> Section:
    read = [(entry.shot, entry.number) for entry in campaign.entries if entry.shot]
    rigs = shots_by(
        (fact, number)
        for rig, numbers in _distinct_rigs(read)
        for fact in _facts(rig)
        for number in numbers
    )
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
    return Section("Calibrations and versions", [*blocks, Table((), versions)])


def _distinct_rigs(shots: list[tuple[Shot, int]]) -> Iterable[tuple[Rig, list[int]]]:
    """Most shots of a run differ only in their conditions, and need describing only once."""
    rigs: dict[str, tuple[Rig, list[int]]] = {}
    ranging = {"channels": {"__all__": set(_RANGING)}}
    for shot, place in shots:
        key = shot.rig.model_dump_json(include=_PARTS, exclude=ranging, exclude_none=True)
        rigs.setdefault(key, (shot.rig, []))[1].append(place)
    return rigs.values()


def _facts(rig: Rig) -> Iterator[Fact]:
    parts = {
        "section": rig.section,
        "heater": rig.heater,
        **{
            f"section.layers.{place}": layer
            for place, layer in enumerate(rig.section.layers or (), 1)
        },
        **{f"channels.{name}": channel for name, channel in rig.channels.items()},
        **{f"gauges.{name}": gauge for name, gauge in rig.gauges.items()},
    }
    for place, part in parts.items():
        yield from ((f"{place}.{key}", text) for key, text in _stated_in(part))


def _stated_in(part: Description) -> Iterator[Fact]:
    """Every calibration, material and quantity, but for limits and what is left at 0 or 1."""
    for key, value in part:
        if key in _RANGING or key.startswith("max_"):
            continue
        if isinstance(value, Calibration):
            yield key, _described(value)
        elif isinstance(value, Measured) and (
            value.u or value != type(part).model_fields[key].default
        ):
            written = str(part.model_dump(mode="json", include={key})[key])
            yield key, _quantity(value, _si_unit(written))
        elif value and key in ("material", "drive", "reynolds"):
            yield key, str(value)


def _si_unit(written: str) -> str:
    """The unit of a quantity as a rig file holds it, such as "0.0003 m^2 +- 3e-06 m^2"."""
    return written.partition(" +-")[0].partition(" ")[2]


def _described(calibration: Calibration) -> str:
    if isinstance(calibration, ResponseTime):
        parts = [_quantity(calibration.response_time, "s")]
    elif isinstance(calibration, HeatCapacity):
        terms = (_term(c, power) for power, c in calibration.coefficients.items())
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


def _term(coefficient: float, power: float) -> str:
    text = _stated(coefficient)
    text = f"({text})" if "±" in text and not text.startswith("(") else text
    return text + {0: "", 1: " T"}.get(int(power), f" T{str(power).translate(_POWERS)}")


def _stated(value: float) -> str:
    u = getattr(value, "u", 0.0)
    return with_uncertainty(value, u) if u else f"{value:.6g}"


def _quantity(value: Measured, si: str) -> str:
    unit = unit_for(si.replace("^", "").replace("/", "_"), [value])
    shown = _stated(Measured(value / unit.size, value.u / unit.size))
    return f"{shown} {unit.symbol or si.replace('^2', '²').replace('^3', '³')}".strip()
