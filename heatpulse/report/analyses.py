"""A section for each analysis that applies to the run."""

import warnings
from collections.abc import Iterator

from heatpulse.analyses import PURPOSES
from heatpulse.analyses.analysis import Analysis, SectionText, T, analysis_named
from heatpulse.api.campaign import Campaign
from heatpulse.report.blocks import Block, Picture, Section, Table, Text
from heatpulse.text.symbols import Typeset
from reduction.analyses.analysis import tally
from rundata.base.errors import HeatpulseWarning, InputError


def analysis_sections(campaign: Campaign) -> Iterator[Section | None]:
    """The method in words, the warnings, the figure and the table; or why there is no result."""
    for analysis in map(analysis_named, PURPOSES):
        text = analysis.section
        if text and any(map(text.applies, campaign.shots)):
            yield _section(analysis, text, campaign)


def _section(analysis: Analysis[T], text: SectionText[T], campaign: Campaign) -> Section | None:
    words, sources = text.words_for(list(filter(text.applies, campaign.shots)))
    method = Text(Typeset(words))
    with warnings.catch_warnings(record=True, action="always", category=HeatpulseWarning) as caught:
        try:
            found = text.measure(campaign)
        except InputError as error:
            return Section(text.title, [method, Text(f"There is no result. {error}")], (), sources)
    if found is None:
        return None
    ours = (str(each.message) for each in caught if issubclass(each.category, HeatpulseWarning))
    blocks: list[Block] = [
        method,
        *(Text(warning, warning=True) for warning in dict.fromkeys(ours)),
        Picture(
            text.title.lower().replace(" ", "-"), analysis.figure(found), Typeset(text.caption)
        ),
        Table(*analysis.table(found), tally(found.left_out)),
    ]
    return Section(text.title, blocks, analysis.headlines(found), sources)
