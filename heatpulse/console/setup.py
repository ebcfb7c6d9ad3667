"""From the command's arguments to what the window works on."""

import time
from importlib import resources
from pathlib import Path

from heatpulse.api.connecting import is_simulated
from heatpulse.console.background.messages import Setup
from rundata.base.errors import InputError
from rundata.store.run import open_run


def setup_of(
    run: Path | None, rig: Path | None, plan: Path | None, *, simulate: bool
) -> Setup | None:
    """None where there is no rig to drive. A file that cannot be read is refused here."""
    if rig is None and not simulate:
        if plan:
            raise InputError("--plan needs a rig to run on. Add --rig, or --simulate.")
        if run:
            open_run(run)
        return None
    if rig is None:
        template = Path(str(resources.files("heatpulse") / "templates" / "section-1"))
        rig, plan = template / "rig.toml", plan or template / "plan.toml"
    described, _ = Setup(Path(), rig, plan).load()
    kind = "simulated" if is_simulated(described, simulate) else "run"
    return Setup(run or Path(time.strftime(f"{kind}-%Y-%m-%d-%H%M%S")), rig, plan, simulate)
