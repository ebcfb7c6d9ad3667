"""The report's sections in their order, and the HTML page that holds them."""

import base64
import datetime
import re
from collections.abc import Callable, Sequence
from importlib import resources

import jinja2

from heatpulse.api.campaign import Campaign
from heatpulse.plots.saving import rendered
from heatpulse.report import analyses, cautions, curves, provenance, superfluid
from heatpulse.report import run_summary as overview
from heatpulse.report.blocks import Picture, Section, Table

SECTIONS: Sequence[Callable[[Campaign], Section | None]] = (
    overview.overview_section,
    curves.overlays_section,
    curves.histories_section,
    analyses.correlation_section,
    analyses.sound_speed_section,
    analyses.transit_flow_section,
    analyses.energy_balance_section,
    superfluid.lifetime_section,
    superfluid.critical_flux_section,
    overview.shots_section,
    cautions.doubts_section,
    provenance.provenance_section,
)

_NUMBER = re.compile(r"\(?-?[\d.]+( ± [\d.]+\)?)?(e[-+]\d+)?|–")


def sections_of(campaign: Campaign) -> list[Section]:
    return [section for make in SECTIONS if (section := make(campaign))]


def page_of(campaign: Campaign, sections: Sequence[Section]) -> str:
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters |= {"embedded": _embedded, "numeric": _numeric}
    environment.tests |= {
        "picture": lambda block: isinstance(block, Picture),
        "table": lambda block: isinstance(block, Table),
    }
    template = (resources.files(__package__) / "page.html").read_text(encoding="utf-8")
    return environment.from_string(template).render(
        name=campaign.run.path.resolve().name,
        made=f"{datetime.datetime.now(datetime.UTC):%Y-%m-%d %H:%M} UTC",
        shots=len(campaign.shots),
        simulated=sum(shot.simulated for shot in campaign.shots),
        headlines=[line for section in sections for line in section.headlines],
        sections=sections,
    )


def _embedded(picture: Picture) -> str:
    """As an image, a figure can run no script, and its names clash with no other's."""
    return "data:image/svg+xml;base64," + base64.b64encode(rendered(picture.figure, "svg")).decode()


def _numeric(table: Table) -> list[bool]:
    """For each column, whether it holds numbers, which stand to the right."""
    return [
        bool(table.headers) and all(_NUMBER.fullmatch(cell) for cell in column)
        for column in zip(*table.rows, strict=True)
    ]
