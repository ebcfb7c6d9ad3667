"""Switching off every output that a rig names, before anything else: a dead run leaves them on."""

import contextlib

from daq.safety.claim import ClaimedError
from instruments.connections import Connections
from instruments.roles import Driver, Output
from rundata.base.errors import InputError, InstrumentError
from rundata.rig.gauges import ReferenceThermometer
from rundata.rig.rig import Rig


def switch_all_off(rig: Rig, instruments: Connections) -> dict[str, InstrumentError]:
    """Each is tried whatever the others do. Returns the failures, by instrument."""
    failures = {}
    for output in sorted(_outputs(rig, instruments), key=lambda each: -each.urgency):
        output.in_charge = True
        try:
            instruments.open(output.name, Driver)
        except ClaimedError:
            raise
        except InputError:
            continue  # it has no usable address, which is reported if it is needed
        except InstrumentError as error:
            failures[output.name] = error
    return failures


def _outputs(rig: Rig, instruments: Connections) -> list[Output]:
    """A controller that the rig only reads may be holding the bath, and is left alone."""
    gauges = rig.gauges_of(ReferenceThermometer).values()
    heaters = {gauge.instrument for gauge in gauges if gauge.preheater}
    heaters |= {name for name, each in rig.instruments.items() if each.output}
    heaters |= {rig.block.controller} if rig.block else set()
    outputs = []
    for name in rig.instruments:
        with contextlib.suppress(InputError):
            driver = instruments.driver(name, Driver)
            if isinstance(driver, Output) and (driver.in_charge or name in heaters):
                outputs.append(driver)
    return outputs
