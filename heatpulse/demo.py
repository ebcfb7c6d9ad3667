"""A short campaign on the simulated rig, from its plan to its report."""

from dataclasses import dataclass
from importlib import resources
from pathlib import Path

from daq.events import Listener
from heatpulse.analyses.analysis import Headline
from heatpulse.api.acquiring import conduct_run
from heatpulse.api.campaign import Campaign, reduce_campaign
from heatpulse.api.projects import init_project
from heatpulse.plots.saving import save_figure
from heatpulse.report.blocks import Picture
from heatpulse.report.page import page_of, sections_of
from rundata.base import durable
from rundata.base.errors import InputError

_OUTPUTS = ("run", "report.html", "h.png")
_TEMPLATE = "section-1"


@dataclass(frozen=True)
class Demo:
    campaign: Campaign
    headlines: list[Headline]
    picture: Path
    report: Path


def run_demo(folder: Path, listener: Listener) -> Demo:
    """A second time, the run is completed if need be, and the report made again."""
    _set_up(folder)
    run_folder, report, picture = (folder / name for name in _OUTPUTS)
    run = conduct_run(
        folder / "plan.toml",
        folder / "rig.toml",
        run_folder,
        simulate=True,
        resume=True,
        yes=True,
        listener=listener,
    )
    campaign = reduce_campaign(run, None, "refined", None)
    sections = sections_of(campaign)
    durable.write_text(report, page_of(campaign, sections))
    blocks = [block for section in sections for block in section.blocks]
    save_figure(next(block for block in blocks if isinstance(block, Picture)).figure, picture)
    return Demo(campaign, [line for each in sections for line in each.headlines], picture, report)


def _set_up(folder: Path) -> None:
    templates = resources.files("heatpulse") / "templates"
    texts = {
        "rig.toml": (templates / _TEMPLATE / "rig.toml").read_text(encoding="utf-8"),
        "plan.toml": (templates / "demo-plan.toml").read_text(encoding="utf-8"),
    }
    present = [folder / name for name in (*texts, *_OUTPUTS) if (folder / name).exists()]
    if not present:
        init_project(folder, template=_TEMPLATE)
        durable.write_text(folder / "plan.toml", texts["plan.toml"])
    elif not all(_holds(folder / name, text) for name, text in texts.items()):
        raise InputError(
            f"{folder}: holds {', '.join(path.name for path in present)}, but not as this demo "
            "writes them, and they may be yours. Name another folder, or remove this one."
        )


def _holds(path: Path, text: str) -> bool:
    return path.is_file() and path.read_text(encoding="utf-8", errors="replace") == text
