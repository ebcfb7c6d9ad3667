"""The speed of sound between two pressure transducers."""

from __future__ import annotations

from typing import TYPE_CHECKING

from heatpulse.analyses.analysis import Analysis, Headline, SectionText
from heatpulse.api.analysing import raw_shots
from heatpulse.api.reading import Progress, RigLike, SourcesLike
from heatpulse.plots import style
from heatpulse.plots.downstream import compare, time_axis
from heatpulse.text.sources import BLOEM
from heatpulse.text.tables import quantity, with_u
from reduction.analyses.sound_speed import SoundSpeed, measure_sound_speed
from rundata.rig.channels import PressureTransducer
from rundata.tables.options import AS_FOUND, ReadOptions

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def sound_speed(
    sources: SourcesLike,
    *,
    rig: RigLike = None,
    options: ReadOptions = AS_FOUND,
    progress: Progress = None,
) -> SoundSpeed:
    """The `sound_speed` between two pressure transducers, beside the equation of state."""
    return measure_sound_speed(raw_shots(sources, rig, options, progress))


def _headlines(found: SoundSpeed) -> list[Headline]:
    if found.sound_speed is None:
        return []
    expected = found.rows()[0]["equation_of_state_m_s"]
    comparison = f"equation of state: {expected:.1f} m/s" if expected > 0 else ""
    meaning = "From the pressure front's delay between two transducers."
    return [Headline("Speed of sound", quantity(found.sound_speed, "m_s"), comparison, meaning)]


@style.styled
def _figure(found: SoundSpeed) -> Figure:
    figure, (fronts, speeds) = style.new_figure(1, 2)
    passages = [each for _, group in found.groups for each in group]
    shown = min(passages, key=lambda each: each.speed.u)
    signals = shown.signals
    unit = time_axis(fronts, signals.time)
    for index, (name, volts) in enumerate(signals.values.items()):
        fronts.plot(
            signals.time / unit, 1e3 * (volts - volts[0]), color=style.colour(index), label=name
        )
        fronts.axvline(
            shown.onsets[index] / unit, color=style.colour(index), linestyle=":", linewidth=1
        )
    fronts.set(ylabel="Transducer (mV)", title=f"Onsets: {shown.setting}")
    style.add_legend(fronts)
    expected = [each.equation_of_state for each in passages]
    compare(
        speeds,
        [each.speed for each in passages],
        expected,
        "the equation of state",
        "Speed of sound (m/s)",
    )
    style.mark_simulated(figure, found.simulated)
    return figure


ANALYSIS = Analysis(
    result=SoundSpeed,
    figure=_figure,
    headings={"sound_speed_m_s": "Speed of sound"},
    headlines=_headlines,
    values=lambda found: with_u("sound_speed_m_s", found.sound_speed),
    section=SectionText(
        title="Speed of sound",
        applies=lambda shot: len(shot.rig.channels_of(PressureTransducer)) > 1,
        measure=lambda campaign: measure_sound_speed(campaign.raw_shots()),
        method=(
            "The speed is the transducers' spacing over the delay between the onsets of the "
            "pressure front, as in Bloem's thesis. The equation of state is CoolProp's."
        ),
        caption=(
            "(a) The onsets in the most exact shot. (b) Each shot's speed, with a bar of ±2u."
        ),
        sources=(BLOEM,),
    ),
)
