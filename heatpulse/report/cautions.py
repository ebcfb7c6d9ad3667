"""The section on flags, failures and the user's notes."""

from heatpulse.api.campaign import Campaign
from heatpulse.plots.histories import histories_figure
from heatpulse.plots.style import spread
from heatpulse.report.blocks import Block, Picture, Section, Table, Text
from heatpulse.report.curves import MOST_CURVES
from heatpulse.report.wording import shots_by
from reduction.flags import Flag

_MOST_REMOVALS = 40
_MEANINGS = {
    "damaged": "The shot's file cannot be read. heatpulse verify checks them all.",
    "excluded": "Set aside in notes.toml.",
    "superseded": "It clipped, or was not the pulse that was asked for.",
    "failed": "It could not be reduced.",
}


def flags_section(campaign: Campaign) -> Section:
    entries = campaign.entries
    marks = shots_by((mark, entry.number) for entry in entries for mark in entry.marks)
    blocks: list[Block] = []
    if marks:
        rows = [(mark, _MEANINGS.get(mark) or Flag(mark).meaning, shots) for mark, shots in marks]
        blocks.append(Table(("Flag", "Meaning", "Shots"), rows))
    else:
        blocks.append(Text("No shot is flagged, failed or excluded."))
    errors = shots_by(
        (entry.error.replace(str(campaign.run.shot_path(entry.number)), "The shot"), entry.number)
        for entry in entries
        if entry.error
    )
    caveats = shots_by(
        (caveat, entry.number)
        for entry in entries
        if entry.summary
        for caveat in entry.summary.caveats
    )
    removed = shots_by(
        (text, entry.number) for entry in entries if entry.summary for text in entry.summary.removed
    )
    notes = shots_by((e.shot.note, e.number) for e in entries if e.shot and e.shot.note)
    for header, listed in (("What failed", errors), ("Caveat", caveats), ("Note", notes)):
        if listed:
            blocks.append(Table((header, "Shots"), listed))
    if removed:
        caption = "Disturbances that were taken out of the records. The bands allow for that."
        if len(removed) > _MOST_REMOVALS:
            caption += f" These are {_MOST_REMOVALS} of {len(removed)}; reduce --json has them all."
        blocks.append(Table(("Removed", "Shots"), spread(removed, _MOST_REMOVALS), caption))
    if flagged := [entry.summary for entry in entries if entry.summary and entry.summary.flags]:
        shown = spread(flagged, MOST_CURVES)
        histories = {f"shot {each.label}: {each.flags[0]}": each.history for each in shown}
        figure = histories_figure(histories, "Flagged shots", shots=shown)
        some = f"{len(shown)} of the {len(flagged)} flagged. " * (len(shown) < len(flagged))
        caption = f"{some}A gap is where there is no number."
        blocks.append(Picture("flagged", figure, caption))
    return Section("Flags and notes", blocks)
