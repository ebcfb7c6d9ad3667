"""The runs that were opened lately, with what it takes to resume them. Qt keeps the list."""

import json
from pathlib import Path

from PySide6.QtCore import QSettings

from heatpulse.console.background.messages import Setup

_MOST = 12


def recent_runs() -> dict[Path, Setup | None]:
    """The latest first. A run that was only browsed has no setup, and a damaged list is empty."""
    try:
        return {
            Path(run): Setup(Path(run), Path(rig), Path(plan) if plan else None, bool(simulate))
            if rig
            else None
            for run, rig, plan, simulate in json.loads(str(_settings().value("recent", "[]")))
        }
    except (ValueError, TypeError):
        return {}


def remember(run: Path, setup: Setup | None = None) -> None:
    runs, run = recent_runs(), run.absolute()
    latest = {run: setup or runs.get(run)}
    entries = [
        [
            str(folder),
            str(each.rig.absolute()),
            each.plan and str(each.plan.absolute()),
            each.simulate,
        ]
        if each
        else [str(folder), None, None, False]
        for folder, each in (latest | runs | latest).items()
    ]
    _settings().setValue("recent", json.dumps(entries[:_MOST]))


def _settings() -> QSettings:
    return QSettings(QSettings.Format.IniFormat, QSettings.Scope.UserScope, "heatpulse", "console")
