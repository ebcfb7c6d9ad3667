"""The report's sections in their order, and the HTML page that holds them."""

import base64
import datetime
import re
from collections.abc import Sequence
from importlib import resources

import jinja2

from heatpulse.api.campaign import Campaign
from heatpulse.plots.saving import rendered
from heatpulse.report import analyses, cautions, curves, provenance, run_summary
from heatpulse.report.blocks import Picture, Section, Table

_NUMBER = re.compile(r"\(?-?[\d.]+( ± [\d.]+\)?)?(e[-+]\d+)?|–")


def sections_of(campaign: Campaign) -> list[Section]:
    sections = [
        run_summary.summary_section(campaign),
        curves.overlays_section(campaign),
        curves.histories_section(campaign),
        *analyses.analysis_sections(campaign),
        run_summary.shots_section(campaign),
        cautions.flags_section(campaign),
        provenance.provenance_section(campaign),
    ]
    return list(filter(None, sections))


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
