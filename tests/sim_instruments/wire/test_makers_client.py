"""The simulated Lake Shore 335, driven by Lake Shore's own package."""

import pytest
from lakeshore import InstrumentException, Model335

from sim_instruments.wiring import HeaterLoop
from tests.instruments.bench import bench
from tests.sim_instruments.wire.test_strictness import raw


class Line:
    """The maker's client strips line ends only from the ports that it opens itself."""

    def __init__(self, port):
        self.write, self._port = port.write, port

    def query(self, message):
        return self._port.query(message).strip()

    def clear(self):
        pass


def test_the_maker_s_client_reads_and_regulates_with_the_simulated_335():
    with bench(it="lakeshore-335") as b, raw(b, "it") as port:
        b.served.scramble("it")
        client = Model335(57600, connection=Line(port))
        client.clear_interface_command()
        assert client.query("*IDN?").startswith("LSCI,MODEL335,")
        assert client.get_all_kelvin_reading() == [4.215, 6.5]
        assert client.get_sensor_reading("A") == 1500
        assert client.get_input_sensor("A").units == client.InputSensorUnits.KELVIN
        assert not client.get_input_reading_status("A").invalid_reading

        client.set_heater_setup_one(1, 0.3, 1)
        client.set_heater_output_mode(1, 1, 2)
        client.set_control_setpoint(1, 7.0)
        client.set_heater_range(1, 3)
        assert client.get_heater_setup(1)["max_current"] == 0.3
        assert b.wires.loop == HeaterLoop("B", 7.0, 0.3)
        assert client.get_heater_output(1) == 25
        with pytest.raises(InstrumentException):
            client.command("HTRSET 1,1,0,0.3,1")  # the 336's form
        client.all_heaters_off()
        assert b.served.outputs_on == []
