import signal
import subprocess
import sys
import threading
import time

import pytest

import heatpulse
from benchmarks import endurance
from daq import events
from daq.control import Control, StoppedError
from daq.safety.safe_state import Guard
from instruments.roles import Pulser, Recorder
from rundata.base.errors import InstrumentError
from sim_instruments.clock import VirtualClock
from sim_instruments.remote import Remote
from tests.daq.campaign import PREHEATER, campaign, eventually, plan_of, template_file

LONG_PULSE = {"power": "0.3 W", "width": "5 s"}


def firing_a_step(event):
    return isinstance(event, events.Firing) and not event.proving


def test_a_stop_half_a_second_into_a_long_pulse_ends_it_there(tmp_path, monkeypatch):
    sleep, fired = Remote.sleep, []

    def watched(clock, seconds):
        sleep(clock, seconds)
        if fired and clock.now() > fired[0] + 0.5:
            c.control.stop()

    monkeypatch.setattr(Remote, "sleep", watched)
    with campaign(tmp_path) as c:
        with pytest.raises(StoppedError):
            c.run(
                plan_of(**LONG_PULSE),
                on=lambda e: firing_a_step(e) and fired.append(c.served.cryostat.now()),
            )
        pulse = c.served.true_pulses[-1]
        assert pulse.temperature(0.45) > 4.3
        assert pulse.temperature(2.0) == pytest.approx(4.2, abs=0.02)
    assert c.shots == []
    assert "MAY HAVE FIRED" in c.log


@pytest.mark.parametrize("stuck_in", ["wait", "fetch"])
def test_a_stop_switches_off_while_the_loop_is_stuck_in_the_recorder(
    tmp_path, monkeypatch, stuck_in
):
    sound, seen = getattr(Recorder, stuck_in), []

    def stuck(recorder, *given):
        if any(map(firing_a_step, c.events)):
            seen.append(bool(c.served.outputs_on))
            threading.Thread(target=c.control.stop).start()
            seen.append(eventually(lambda: not c.served.outputs_on))
        return sound(recorder, *given)

    monkeypatch.setattr(Recorder, stuck_in, stuck)
    with campaign(tmp_path, PREHEATER) as c, pytest.raises(StoppedError):
        c.run(plan_of(bulk_temperature="4.5 K", repeats=2))
    assert seen == [True, True]
    assert len(c.shots) == (stuck_in == "fetch")  # a whole record is not thrown away


def test_any_exception_leaves_the_generator_and_the_preheater_off(tmp_path):
    def on(event):
        if isinstance(event, events.Firing):
            assert sorted(c.served.outputs_on) == ["controller", "pulser"]
            raise ZeroDivisionError

    with campaign(tmp_path, PREHEATER) as c, pytest.raises(ZeroDivisionError):
        c.run(plan_of(bulk_temperature="4.5 K"), on=on)
    assert c.events[-1] == events.OutputsOff(None)


def test_a_second_ctrl_c_does_not_break_the_clean_up_or_the_next_run(tmp_path, monkeypatch):
    switch_off, before = Pulser.switch_off, signal.getsignal(signal.SIGINT)

    def interrupted(pulser):
        if c.control.stopped and threading.current_thread() is threading.main_thread():
            signal.raise_signal(signal.SIGINT)
        switch_off(pulser)

    monkeypatch.setattr(Pulser, "switch_off", interrupted)
    with campaign(tmp_path) as c:
        with pytest.raises(KeyboardInterrupt):
            c.run(on=lambda event: firing_a_step(event) and signal.raise_signal(signal.SIGINT))
        assert signal.getsignal(signal.SIGINT) is before
        c.control = Control()
        assert len(c.run(resume=True)) == 1


def interrupt_a_long_pulse(tmp_path, monkeypatch, interrupt, **options):
    plan, rig, sleep = tmp_path / "plan.toml", tmp_path / "served.toml", VirtualClock.sleep

    def in_real_time_once_it_burns(clock, seconds):
        time.sleep(seconds if served.pulses == 2 else 0)
        sleep(clock, seconds)

    plan.write_text(
        '[[points]]\npressure = "6 bar"\nbulk_temperature = "4.2 K"\n'
        'mass_flow = "1 g/s"\npower = "0.05 W"\nwidth = "30 s"\n',
        encoding="utf-8",
    )
    with heatpulse.simulate(template_file(), write_rig=rig) as served:
        monkeypatch.setattr(VirtualClock, "sleep", in_real_time_once_it_burns)
        with endurance.running(plan, rig, tmp_path / "run", **options) as process:
            assert eventually(lambda: served.pulses == 2)
            assert served.outputs_on == ["pulser"]
            interrupt(process)
            assert "All outputs are off" in process.communicate(timeout=20)[1]
        assert (process.returncode, served.outputs_on) == (130, [])
        assert served.cryostat.true_pulses[-1].power(25.0) == 0


@pytest.mark.skipif(sys.platform == "win32", reason="Windows sends no such signal to a process")
def test_sigterm_in_a_pulse_ends_the_command_with_the_output_off(tmp_path, monkeypatch):
    interrupt_a_long_pulse(tmp_path, monkeypatch, lambda process: process.terminate())


@pytest.mark.parametrize("event", [1, 2, 5, 6], ids=["break", "close", "log off", "shut down"])
def test_a_console_event_on_windows_switches_off_before_its_handler_returns(event):
    control, threads = Control(), []
    guard = Guard(control, lambda: threads.append(threading.current_thread()))
    guard.ended.set()
    guard.on_console_event(event)
    guard.stand_down()
    assert control.stopped
    assert threads == [threading.current_thread()]


@pytest.mark.skipif(sys.platform != "win32", reason="only Windows has Ctrl-Break")
def test_ctrl_break_in_a_pulse_ends_the_command_with_the_output_off(tmp_path, monkeypatch):
    def ctrl_break(process):
        try:
            process.send_signal(signal.CTRL_BREAK_EVENT)
        except (OSError, SystemError):
            pytest.skip("no console can send Ctrl-Break here, as under Wine")

    group = subprocess.CREATE_NEW_PROCESS_GROUP
    interrupt_a_long_pulse(tmp_path, monkeypatch, ctrl_break, creationflags=group)


def test_a_preheater_that_was_left_on_goes_off_though_the_recorder_fails(tmp_path):
    with campaign(tmp_path, PREHEATER) as c:
        c.served.wire.simulators["controller"].respond("RANGE 1,3")
        assert c.served.outputs_on == ["controller"]
        c.served.inject("garbage:recorder#1+")
        with pytest.raises(InstrumentError, match="recorder"):
            c.run(plan_of(bulk_temperature="4.5 K"))
