import numpy as np
import pytest

from tests.sim_instruments.bare_cryostat import TIMES, cryostat, film_temperature, fire


@pytest.mark.parametrize("start", [4.2, 8.0])
def test_the_evacuated_tube_rises_by_energy_over_heat_capacity(start):
    rig = cryostat(environment="vacuum", bulk_temperature=start)
    fire(rig, 0.5, 2e-3)
    rise = rig.true_pulses[0].temperature(3e-3) - start
    middle = start + rise / 2
    assert 1e-3 / rise == pytest.approx(4e-5 * middle**3 + 33.44e-5 * middle, rel=0.01)
    assert rig.true_pulses[0].temperature(10.0) == pytest.approx(start, abs=1e-4)


def test_a_film_heated_from_its_back_lags_by_a_sixth_of_its_response_time():
    changes = {"simulation.heated": "sensor", "section.heat_capacity": {0: 1e-6}}
    rig = cryostat(changes, environment="vacuum", bulk_temperature=4.2)
    times = TIMES / 10
    seen = film_temperature(rig.waveform("recorder", "1", fire(rig, 1e-3, 1e-3) + times))
    straight = (times > 4e-4) & (times < 1e-3)
    slope, intercept = np.polyfit(times[straight], seen[straight] - 4.2, 1)
    amplifier = 1 / (2 * np.pi * 3e4)
    assert -intercept / slope - amplifier == pytest.approx(0.42e-3 / 6, rel=0.1)
