"""Flow, bath and vacuum: what each waits for, predicts and forbids."""

from daq.environments.bath import Bath
from daq.environments.environment import Environment
from daq.environments.flow import Flow
from daq.environments.vacuum import Vacuum
from rundata.rig.rig import Rig
from rundata.rig.section import Conditions

_ENVIRONMENTS: dict[str, type[Environment]] = {"flow": Flow, "bath": Bath, "vacuum": Vacuum}


def environment_of(rig: Rig, conditions: Conditions) -> Environment:
    return _ENVIRONMENTS[conditions.environment](rig)
