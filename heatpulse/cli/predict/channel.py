"""`heatpulse predict transient --model channel`."""

from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import heatpulse
from heatpulse.cli import output
from heatpulse.cli.options import quantity
from heatpulse.cli.predict.columns import PRESSURE, WALL_TEMPERATURE, Column, H
from heatpulse.cli.predict.duct import (
    BULK,
    FLOW,
    POSITION,
    RELEASED_FLUX,
    TIME,
    TRANSFERRED_FLUX,
    Duct,
)
from heatpulse.cli.predict.prediction import Prediction
from heatpulse.cli.predict.sweep import Sweep
from heatpulse.targets import file_target
from rundata.base.errors import InputError

if TYPE_CHECKING:
    from cryophysics.channel_model.response import ChannelResponse
    from cryophysics.power import PowerHistory

OUTLET = Column("outlet_temperature_K", "outlet", "K")
_FIELDS = {
    H: "h",
    WALL_TEMPERATURE: "wall_temperature",
    TRANSFERRED_FLUX: "heat_flux",
    Column("pressure_rise_Pa", "pressure rise", "Pa", axis="pressure rise"): "pressure_rise",
    Column("velocity_m_s", "velocity", "m/s"): "velocity",
    Column("stream_temperature_K", "stream", "K"): "bulk_temperature",
}
_FIRST_RESOLVED = 0.999e-4  # [s]
_DRAWN_TIMES = 241


class ChannelFlags(NamedTuple):
    width: str | None
    history: Path | None
    ends: list[str] | None
    tube_length: str | None
    position: str | None
    fields: Path | None

    def refuse_any(self) -> None:
        for name, given in self._asdict().items():
            if given:
                raise InputError(f"--{name.replace('_', '-')} needs --model channel.")


def show_channel(
    duct: Duct,
    sweep: Sweep,
    flags: ChannelFlags,
    *,
    as_json: bool,
    csv: Path | None,
    plot: Path | None,
) -> None:
    """A single case gets the figure of the whole tube, and a sweep the usual one."""
    import numpy as np

    times, tube = np.array(sweep.inputs[TIME]), duct.tube(sweep)
    single = sweep.rows == len(times)
    if flags.fields and file_target(flags.fields) and not single:
        raise InputError("--fields is for one case. Sweep nothing but --time.")
    if times.min() <= 0:
        raise InputError("--time counts from the start of the pulse, and must be positive.")
    if times.min() < _FIRST_RESOLVED:
        output.warn("The channel model's cells and steps are made for times from 0.1 ms on.")
    drawn = np.linspace(0, times.max(), _DRAWN_TIMES if single and (plot or flags.fields) else 2)
    position = quantity(flags.position or "0 m", "m", "--position")
    rows = []
    with output.progress("Solving") as report:
        for first in range(0, sweep.rows, len(times)):
            flux = sweep[RELEASED_FLUX][first] if RELEASED_FLUX in sweep else None
            power = _history(flags, flux and flux * tube.wetted_area).until(np.r_[times, drawn])
            pressure, bulk, flow = (sweep[column][first] for column in (PRESSURE, BULK, FLOW))
            found = heatpulse.physics.channel_response(
                tube, pressure, bulk, flow, power.time, power.power, **_options(flags)
            )
            there = [found.at(getattr(found, name), position) for name in _FIELDS.values()]
            rows.append(
                np.array([*there, found.outlet_temperature])[:, found.time.searchsorted(times)]
            )
            report(len(rows), sweep.rows // len(times))

    where = f"{1e3 * position:g} mm past the middle" if position else "in the middle"
    title = duct.titled(f"h {where} of the heated length, by the channel model")
    facts = {"model": "channel", POSITION.key: position, **duct.facts}
    results = dict(zip((*_FIELDS, OUTLET), np.hstack(rows), strict=True))
    prediction = Prediction(title, sweep, results, facts=facts, listed=TIME)
    if flags.fields:
        heatpulse.export(_by_place_and_time(found), flags.fields)
    if plot and single:
        from heatpulse.plots.channel import channel_figure
        from heatpulse.plots.saving import save_figure

        caption = f"The channel model in {duct.fluid.name}: {prediction.conditions}"
        save_figure(channel_figure(found, times, caption), plot)
    prediction.show(as_json=as_json, csv=csv, plot=None if single else plot)
    if not as_json:
        output.wrote(flags.fields, plot if single else None)


def _options(flags: ChannelFlags) -> dict[str, Any]:
    options: dict[str, Any] = {"tube_length": quantity(flags.tube_length, "m", "--tube-length")}
    if flags.ends:
        if len(flags.ends) > 2:
            raise InputError("A tube has two ends. Give --ends once for both, or twice.")
        options["ends"] = flags.ends[0], flags.ends[-1]
    return options


def _history(flags: ChannelFlags, power: float | None) -> "PowerHistory":
    from cryophysics.power import read_history, square_pulse

    if not flags.history:
        return square_pulse(power or 0.0, quantity(flags.width, "s", "--width"))
    if power is not None or flags.width:
        raise InputError("--history gives the whole pulse. Leave out --flux and --width.")
    return read_history(flags.history)


def _by_place_and_time(found: "ChannelResponse") -> dict[str, Any]:
    import numpy as np

    time, position = np.meshgrid(found.time, found.position, indexing="ij")
    fields = {column.key: getattr(found, name).ravel() for column, name in _FIELDS.items()}
    return {TIME.key: time.ravel(), POSITION.key: position.ravel(), **fields}
