import pytest

from daq import events
from daq.operator import SetAmplifier
from rundata.base.errors import HeatpulseWarning, InterlockError
from rundata.rig.section import Conditions
from tests.daq.campaign import PREHEATER, Person, campaign, eventually, plan_of

LIMITED = PREHEATER | {"limits.preheater_current": "0.6 A"}
SLOW = {"mass_flow": "0.5 g/s", "power": "4 W"}
RESET = ("RANGE 1,0", "OUTMODE 1,1,1,0", "HTRSET 1,1,2,0,1", "TLIMIT B,0")


def settings_at_each_pulse(tmp_path, plan, meddling):
    """The controller's input, limit and ceiling, after someone was at it between two shots."""
    found = []
    with campaign(tmp_path, LIMITED) as c:
        controller = c.served.wire.simulators["controller"]

        def on(event):
            if isinstance(event, events.ShotStored):
                for command in meddling:
                    controller.respond(command)
            elif isinstance(event, events.Firing):
                loop = controller._loop
                found.append((loop.input, loop.current_limit, float(controller.obey("TLIMIT? B"))))

        c.run(plan, on=on)
    return found


@pytest.mark.parametrize("meddling", [RESET, ["HTRSET 1,1,4,0,1"]], ids=["reset", "panel"])
def test_the_set_up_is_sent_again_whenever_it_is_switched_on(tmp_path, meddling):
    plan = plan_of(bulk_temperature=["4.4 K", "4.6 K"], **SLOW)
    assert settings_at_each_pulse(tmp_path, plan, meddling) == [("B", 0.6, 15.0)] * 3


@pytest.mark.parametrize("meddling", ["HTRSET 1,1,0,2,1", "TLIMIT B,0", "OUTMODE 1,1,1,0"])
def test_a_set_up_that_changes_while_it_heats_is_noticed(tmp_path, meddling):
    plan = plan_of(bulk_temperature="4.4 K", repeats=2, **SLOW)
    with pytest.warns(HeatpulseWarning, match="changed while it was heating"):
        assert settings_at_each_pulse(tmp_path, plan, [meddling]) == [("B", 0.6, 15.0)] * 3


@pytest.mark.parametrize("upset", [{"mass_flow": 0.0}, {"pressure": 13e5}], ids=str)
def test_it_goes_off_while_a_question_waits(tmp_path, upset):
    seen = []

    class Absent(Person):
        def confirm(self, request):
            if isinstance(request, SetAmplifier):
                seen.append(c.served.outputs_on)
                c.served.cryostat.set_conditions(Conditions(**upset))
                c.served.cryostat.sleep(30)
                seen.append(eventually(lambda: not c.served.outputs_on))
            return True

    with campaign(tmp_path, LIMITED) as c, pytest.raises((TimeoutError, InterlockError)):
        c.run(plan_of({"timeout": 40}, bulk_temperature="4.4 K", **SLOW), operator=Absent())
    assert seen == [["controller"], True]
    assert "The preheater went off while you were asked" in c.log


@pytest.mark.parametrize("fault", ["overpressure", "overload:voltmeter#1+"])
def test_it_goes_off_while_the_run_is_paused(tmp_path, fault):
    seen = []

    def on(event):
        if isinstance(event, events.ShotStored):
            c.control.pause()
        elif isinstance(event, events.Paused):
            seen.append(c.served.outputs_on)
            if fault == "overpressure":
                c.served.cryostat.set_conditions(Conditions(pressure=13e5))
                c.served.cryostat.sleep(30)
            else:
                c.served.inject(fault)
        elif isinstance(event, events.Readings) and seen:
            seen.append(c.served.outputs_on)
            if len(seen) == 3:
                raise ZeroDivisionError

    with campaign(tmp_path, LIMITED) as c, pytest.raises(ZeroDivisionError):
        c.run(plan_of(bulk_temperature="4.4 K", repeats=2, **SLOW), on=on)
    assert (seen[0], seen[2]) == (["controller"], [])
