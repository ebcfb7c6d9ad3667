"""The sections that say what was run, and list it."""

from collections.abc import Iterable

import numpy as np

from heatpulse.api.campaign import Campaign, Entry
from heatpulse.report.blocks import Block, Section, Table, Text
from heatpulse.report.wording import spans
from heatpulse.text.bands import unstated_note
from heatpulse.text.symbols import Typeset
from heatpulse.text.tables import counted, number, readable
from heatpulse.text.units import unit_for
from reduction.analyses.analysis import Row, tally
from reduction.analyses.repeats import setting_of
from rundata.rig.environments import surroundings

_MOST_VALUES = 6


def summary_section(campaign: Campaign) -> Section:
    shots, entries = campaign.shots, campaign.entries
    sound = sum(not entry.marks for entry in entries)
    taken = sorted(shot.taken_at for shot in shots if shot.taken_at)
    settings = [entry.summary.setting for entry in entries if entry.summary]
    states = [setting_of(shot) for shot in shots]
    # Old files often state no temperature, and then the wall's own pretrigger gives it.
    stated = [state.bulk_temperature for state in states if state.bulk_temperature]
    temperatures = stated or [entry.summary.bulk_temperature for entry in entries if entry.summary]
    imported = sum(bool(shot.sources) for shot in shots)
    facts = {
        "Rig": ", ".join(dict.fromkeys(shot.rig.name for shot in shots if shot.rig.name)),
        "Shots": f"{len(entries)}, {'all' if sound == len(entries) else sound} of them sound",
        "Imported": counted(imported, "shot") if imported else "",
        "Taken": " to ".join(
            dict.fromkeys(f"{time:%Y-%m-%d %H:%M} UTC" for time in taken[:1] + taken[-1:])
        ),
        "Fluid": ", ".join(
            dict.fromkeys(
                shot.rig.fluid_name for shot in shots if surroundings(shot.conditions).wetted
            )
        ),
        "Environment": ", ".join(dict.fromkeys(state.environment for state in states)),
        "Pressure": _values((state.pressure for state in states), "Pa"),
        "Bulk temperature": _values(temperatures, "K"),
        "Mass flow": _values((state.mass_flow for state in states), "kg_s"),
        "Depth": _values((state.depth for state in states), "m"),
        "Magnetic field": _values((state.magnetic_field for state in states), "T"),
        "Heat flux": _values((setting.heat_flux for setting in settings), "W_m2"),
        "Pulse width": _values((setting.width for setting in settings), "s"),
    }
    blocks: list[Block] = [Table((), [(name, fact) for name, fact in facts.items() if fact])]
    if missing := set(range(1, entries[-1].number)) - {entry.number for entry in entries}:
        blocks.append(Text(f"Shot files are missing from the run: {spans(missing)}.", warning=True))
    if sound < len(entries):
        count = counted(len(entries) - sound, "shot")
        blocks.append(
            Text(f"{count} flagged, failed or set aside: see Flags and notes.", warning=True)
        )
    summaries = [entry.summary for entry in entries if entry.summary]
    if qualified := sum(bool(each.caveats) for each in summaries):
        text = f"There are caveats on {counted(qualified, 'shot')}: see Flags and notes."
        blocks.append(Text(text, warning=True))
    if unstated := unstated_note(key for each in summaries for key in each.unstated):
        blocks.append(Text(f"{unstated} Their errors are in no ± or band here.", warning=True))
    return Section("What was run", blocks)


def shots_section(campaign: Campaign) -> Section:
    table = campaign.table
    blocks: list[Block] = []
    if table and campaign.points and any(len(each.repeats) > 1 for each in campaign.points):
        caption = (
            "Each setting, with its repeats averaged. Scatter is the largest standard deviation "
            f"among a row's values of h. {tally(table.averaged.left_out)}"
        )
        blocks.append(Table(*readable(table.averaged.rows()), caption))
    reduced = iter(table.rows() if table else ())
    rows = [_row(entry, next(reduced) if entry.summary else {}) for entry in campaign.entries]
    fullest = max(rows, key=len)
    caption = "Each shot, as measured."
    if table:
        caption += " Released is the mean electrical power over the wetted area."
        caption += " h is the mean of the wall's sensors."
    if any(each.flow for each in (table.summaries if table else ())):
        caption += (
            " t_{t} is the take-over time; Re and Pr are at the bulk state. h counts as steady "
            "where a pulse of 0.1 s or more has levelled off."
        )
    muted = frozenset(index for index, entry in enumerate(campaign.entries) if entry.marks)
    if muted:
        caption += " Shaded shots enter no average of h."
    cells = readable([dict.fromkeys(fullest) | row for row in rows], without=["note", "excluded"])
    return Section("Shots", [*blocks, Table(*cells, Typeset(caption), muted)])


def _row(entry: Entry, reduced: Row) -> Row:
    stated: Row = {"shot": entry.number}
    if entry.shot:
        conditions = entry.shot.conditions
        stated |= {
            "environment": conditions.environment,
            "pressure_Pa": conditions.pressure,
            "bulk_temperature_K": conditions.bulk_temperature,
            "mass_flow_kg_s": conditions.mass_flow,
        }
    return stated | reduced | {"flags": ", ".join(entry.marks)}


def _values(values: Iterable[float | None], si: str) -> str:
    known = sorted(value for value in values if value and value > 0)
    unit, size, _ = unit_for(si, known)
    ordered = [value / size for value in known]
    # Measured values that follow one another within a hundredth are one value.
    clusters = np.split(ordered, 1 + np.flatnonzero(np.diff(np.log(ordered)) > 0.01))
    distinct = [number(float(np.median(cluster))) for cluster in clusters if cluster.size]
    if distinct and any(cluster[-1] > 1.05 * cluster[0] for cluster in clusters):
        return f"{number(ordered[0])} to {number(ordered[-1])} {unit}"
    if len(distinct) > _MOST_VALUES:
        return f"{distinct[0]} to {distinct[-1]} {unit}"
    return f"{', '.join(distinct)} {unit}" if distinct else ""
