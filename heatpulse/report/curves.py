"""The sections that draw T(t) and h(t). However long the run, they hold only a few figures."""

import math
from collections.abc import Iterator, Sequence

from heatpulse.api.campaign import Campaign
from heatpulse.plots.histories import has_h, histories_figure, overlay_figure
from heatpulse.plots.style import spread
from heatpulse.report.blocks import Block, Picture, Section, Text
from heatpulse.report.wording import spans
from heatpulse.text.sources import BLOEM, SHAH
from heatpulse.text.symbols import Typeset
from heatpulse.text.tables import counted
from reduction.analyses.predicted import bloems_lines, shahs_line
from reduction.analyses.repeats import grouped
from reduction.analyses.shot_table import Point

MOST_CURVES = 6
_MOST_FIGURES = 8
_MOST_OVERLAYS = 2  # for each quantity
_VARIED = {
    "mass_flow": "mass flow",
    "pressure": "pressure",
    "heat_flux": "heat flux",
    "bulk_temperature": "bulk temperature",
    "magnetic_field": "magnetic field",
    "quality": "quality",
}
_MODELS = Typeset(
    "Bands are ±2u. The models have each curve's own conditions, and none is fitted to this run. "
    "The wall model is the rig's wall under a turbulent layer with van Driest's mixing length. "
    "Penetration theory is conduction alone, h = ½ (π λ ρ c_{p} / t)^{1/2} (Bloem, eq. 7.2), and "
    "is drawn for the first curve."
)
_BLOEMS = Typeset(
    "Bloem's transient correlation is Nu = 0.06 Re^{0.75} (t_{t}/t)^{1/n}, with n = 2.5 + 0.5 ṁ in "
    "g/s (eqs. 7.19 and 7.20). It is good to 10 % from 2 to 100 ms, in helium at 3 to 10 bar and 1 "
    "to 3 g/s. His steady one, Nu = 0.0236 Re^{0.8} Pr^{0.4} (7.21), follows it. They are drawn "
    "only where they apply."
)
_SHAHS = (
    "Shah's correlation gives the steady h of a boiling flow, at the stated quality and the "
    "released flux, for a vertical tube. The table of shots sets it "
    "beside the steady h that was measured."
)


def histories_section(campaign: Campaign) -> Section | None:
    pages = list(_pages(campaign.points))
    if not pages:
        return None
    shown = spread(pages, _MOST_FIGURES)
    blocks: list[Block] = [
        Text("Thermometers and repeats are averaged. Bands are ±2u. The pulse starts at time zero.")
    ]
    for index, page in enumerate(shown, 1):
        labels, shared = _labels(page)
        histories = {label: point.history for label, point in labels.items()}
        shots = [each for point in page for each in point.repeats]
        figure = histories_figure(histories, shared, shots=shots)
        panels = " (a) and h (b)" * has_h(histories.values())
        caption = f"Wall temperature{panels} of {_shots(page)}."
        blocks.append(Picture(f"wall-{index}", figure, caption))
    if len(shown) < len(pages):
        drawn = f"{sum(map(len, shown))} of {counted(len(campaign.points), 'setting')} are drawn."
        blocks.append(Text(f"{drawn} heatpulse reduce --plot draws any shot."))
    return Section("Wall temperature and h", blocks)


def overlays_section(campaign: Campaign) -> Section | None:
    points = [each for each in campaign.points if each.repeats[0].step and _is_modelled(each)]
    if not points:
        return None
    overlays = [
        (f"by {words}", family)
        for name, words in _VARIED.items()
        for family in families(points, name)[:_MOST_OVERLAYS]
    ]
    boiling = any(shahs_line(each.repeats[0]) for each in points)
    blocks: list[Block] = [Text(_SHAHS)] if boiling else []
    if any(each.repeats[0].single_phase_flow for each in points):
        blocks.append(Text(_MODELS))
    if any(bloems_lines(each.repeats[0]) for each in points):
        blocks.append(Text(_BLOEMS))
    for index, (order, family) in enumerate(overlays or [("", spread(points, MOST_CURVES))], 1):
        labels, shared = _labels(family)
        title = f"h(t) {order}".strip() + f": {shared}"
        caption = f"h of {_shots(family)} against the models."
        blocks.append(Picture(f"overlay-{index}", overlay_figure(labels, title), caption))
    return Section("Against the models", blocks, sources=[BLOEM, SHAH] if boiling else [BLOEM])


def _is_modelled(point: Point) -> bool:
    return bool(point.repeats[0].single_phase_flow or shahs_line(point.repeats[0]))


def families(points: Sequence[Point], varied: str) -> list[list[Point]]:
    """Settings that differ in `varied` alone: first the largest, then those of the highest flux."""
    groups = grouped(points, lambda point: point.setting.without([varied]))
    found = [
        spread(sorted(group, key=lambda point: getattr(point.setting, varied) or 0), MOST_CURVES)
        for _, group in groups
        if len(group) > 1
    ]
    return sorted(found, key=lambda family: (-len(family), -(family[0].setting.heat_flux or 0)))


def _pages(points: Sequence[Point]) -> Iterator[Sequence[Point]]:
    """Only pulses of about one width fit on one time axis."""
    by_kind: dict[object, list[Point]] = {}
    for point in points:
        setting = point.setting
        width = round(math.log(setting.width or 1, 4))
        by_kind.setdefault((setting.environment, setting.simulated, width), []).append(point)
    for group in by_kind.values():
        size = math.ceil(len(group) / math.ceil(len(group) / MOST_CURVES))
        yield from (group[first : first + size] for first in range(0, len(group), size))


def _shots(points: Sequence[Point]) -> str:
    numbers = [each.shot.number or 0 for point in points for each in point.repeats]
    return f"shot{'s' * (len(numbers) > 1)} {spans(numbers)}"


def _labels(points: Sequence[Point]) -> tuple[dict[str, Point], str]:
    """What sets each apart, and what they share."""
    phrases = [str(point.setting).split(", ") for point in points]
    shared = [phrase for phrase in phrases[0] if all(phrase in each for each in phrases)]
    labels: dict[str, Point] = {}
    for point, own in zip(points, phrases, strict=True):
        label = ", ".join(phrase for phrase in own if phrase not in shared)
        if not label or label in labels:
            label = f"{label} shot {point.repeats[0].label}".strip()
        labels[label] = point
    return labels, ", ".join(shared) or "several settings"
