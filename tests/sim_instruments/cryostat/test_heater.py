import pytest

from sim_instruments.cryostat.heater import Heater, HeaterPulse
from tests.daq.campaign import template


@pytest.mark.parametrize(("width", "spacing"), [(2e-4, 1e-3), (2e-5, 1e-2), (2e-3, 3e-3)])
def test_a_lagging_heater_passes_on_the_energy_of_a_long_train(width, spacing):
    heater = Heater(template())
    train = HeaterPulse(0, 1, width, 199 * spacing + width, spacing=spacing)
    energy = 200 * width * heater.power(1.0, 4.2)
    assert heater.delivered(train, 4.2).integral()[-1] == pytest.approx(energy, rel=0.02)
