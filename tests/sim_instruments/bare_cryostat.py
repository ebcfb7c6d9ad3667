"""The cryostat without instruments, for tests of what stands behind them."""

import functools
import math
from importlib import resources

import numpy as np

from rundata.rig.rig import load_rig
from rundata.rig.section import Conditions
from sim_instruments.clock import VirtualClock
from sim_instruments.cryostat.cryostat import Cryostat
from sim_instruments.wiring import GeneratorOutput

TIMES = (np.arange(4096) - 596) * 1e-5
USUAL = {"pressure": 6e5, "bulk_temperature": 4.2, "mass_flow": 1e-3}


@functools.cache
def template(name="section-1"):
    return load_rig(resources.files("heatpulse") / "templates" / name / "rig.toml")


class StillClock(VirtualClock):
    def __init__(self):
        super().__init__()
        self._hold = self.held()
        self._hold.__enter__()


def cryostat(changes=None, *, name="section-1", truth=None, **conditions):
    """A template's cryostat, settled. `changes` alter the rig, and `truth` only what is true."""
    rig = template(name).updated(changes or {})
    made = Cryostat(rig, rig.updated(truth or {}), StillClock())
    made.set_conditions(Conditions(**(conditions or USUAL)))
    made.sleep(10)
    return made


def fire(cryostat, power, width, **more):
    """A pulse into the templates' heater, 8 ohm at 0.5 A/V. Returns its start."""
    start = cryostat.now()
    cryostat.drive(GeneratorOutput(start, level=math.sqrt(power / 8) / 0.5, width=width, **more))
    return start


def film_temperature(volts, gain=200):
    """T1 of the templates, inverted by Bloem's eq. 4.5."""
    a0, a1, a2 = 9.2141, -1.04, 0.0688
    log_r = np.log((0.026 + volts / gain) / 1e-5)
    return np.exp((-a1 - np.sqrt(a1**2 - 4 * a2 * (a0 - log_r))) / (2 * a2))
