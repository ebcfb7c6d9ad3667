"""The report's sections in their order, and the HTML page that holds them."""

import base64
import datetime
from collections.abc import Sequence
from importlib import resources

import jinja2
from markupsafe import Markup, escape

from heatpulse.api.campaign import Campaign
from heatpulse.plots.saving import rendered
from heatpulse.report import analyses, cautions, curves, provenance, run_summary
from heatpulse.report.blocks import Picture, Section, Table, Text
from heatpulse.report.table_layout import Column, parts_of
from heatpulse.text.symbols import Typeset
from rundata.base.paths import resolved


def sections_of(campaign: Campaign) -> list[Section]:
    sections = [
        run_summary.summary_section(campaign),
        curves.overlays_section(campaign),
        *analyses.analysis_sections(campaign),
        curves.histories_section(campaign),
        run_summary.shots_section(campaign),
        cautions.flags_section(campaign),
        provenance.provenance_section(campaign),
    ]
    found = list(filter(None, sections))
    if cited := dict.fromkeys(source for section in found for source in section.sources):
        found.append(Section("Sources", [Text(source) for source in cited]))
    return found


def page_of(campaign: Campaign, sections: Sequence[Section]) -> str:
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters |= {
        "embedded": _embedded,
        "parts": parts_of,
        "rows": _rows,
        "typeset": Typeset,
    }
    environment.tests |= {
        "picture": lambda block: isinstance(block, Picture),
        "table": lambda block: isinstance(block, Table),
    }
    template = (resources.files(__package__) / "page.html").read_text(encoding="utf-8")
    return environment.from_string(template).render(
        title=_title(campaign),
        made=f"{datetime.datetime.now(datetime.UTC):%Y-%m-%d %H:%M} UTC",
        shots=len(campaign.shots),
        simulated=sum(shot.simulated for shot in campaign.shots),
        headlines=[line for section in sections for line in section.headlines],
        sections=sections,
    )


def _title(campaign: Campaign) -> str:
    rigs = dict.fromkeys(shot.rig.name for shot in campaign.shots if shot.rig.name)
    folder = resolved(campaign.run.path)
    # Many folders are just called "run", so the folder above is named too.
    name = f"{folder.parent.name}/{folder.name}" if folder.name == "run" else folder.name
    return f"{', '.join(rigs) or 'Heat pulses'}: {name}"


def _rows(part: Sequence[Column], muted: frozenset[int]) -> Markup:
    """A table's body. The template would take seconds over the cells of a long run."""
    columns = []
    for place, column in enumerate(part):
        tag = "td" if place or column.header else "th"
        opening = f'<{tag} class="number">' if column.numeric else f"<{tag}>"
        columns.append([f"{opening}{escape(cell)!s}</{tag}>" for cell in column.cells])
    rows = enumerate(map("".join, zip(*columns, strict=True)))
    shaded = ' class="muted"'
    return Markup("\n".join(f"<tr{shaded * (row in muted)}>{cells}</tr>" for row, cells in rows))


def _embedded(picture: Picture) -> str:
    """As an image, a figure can run no script, and its names clash with no other's."""
    return "data:image/svg+xml;base64," + base64.b64encode(rendered(picture.figure, "svg")).decode()
