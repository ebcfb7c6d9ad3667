"""What the analyses' commands share: checking a figure's name, and showing what they found."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import heatpulse
from heatpulse.cli import output

if TYPE_CHECKING:
    from reduction.analyses.findings import Findings

_MOST_WARNINGS = 5


def check_figure(plot: Path | None) -> None:
    """Before the work, so that a mistyped name costs no time."""
    if plot:
        from heatpulse.plots.saving import figure_format

        figure_format(plot)


def with_u(key: str, value: float | None) -> dict[str, float | None]:
    return {key: value, f"u_{key}": getattr(value, "u", None)}


def show(
    found: "Findings",
    headlines: Sequence[object],
    content: Mapping[str, Any],
    *,
    csv: Path | None,
    as_json: bool,
) -> None:
    """`content` opens the JSON object; `headlines` follow the table."""
    from heatpulse.tables import readable
    from reduction.analyses.findings import tally

    if csv:
        heatpulse.export(found.columns(), csv)
    for each in [e for e in found.left_out if e.reason in ("damaged", "failed")][:_MOST_WARNINGS]:
        output.warn(each.detail)
    if as_json:
        left_out = [{"shot": each.origin, "reason": each.reason} for each in found.left_out]
        shared = {"simulated": found.simulated, "rows": found.rows(), "left_out": left_out}
        output.print_json({**content, **shared})
        return
    output.print_table(*readable(found.rows()))
    output.say("")
    for line in headlines:
        output.say(str(line))
    output.say(f"± is a standard uncertainty. {tally(found.left_out)}")
    if found.simulated:
        output.say("These are simulated data.")
