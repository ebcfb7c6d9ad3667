import numpy as np
import pytest

from sim_instruments.cryostat.history import History, slab_on_wall, slab_under_flux

TAU = 0.42e-3
TIME = np.r_[0, np.geomspace(1e-10, 1e-2, 1500)]
ALPHA = np.array([0.05, 0.2, 0.5, 1.0, 3.0])


def test_one_pole_is_exact_for_a_ramp_on_any_grid():
    time = np.array([0, 1e-6, 0.3, 0.31, 5.0])
    lagged = History(time, 2 * time).lagged([0.7])
    assert lagged.values == pytest.approx(2 * (time + 0.7 * np.expm1(-time / 0.7)), abs=1e-12)


def test_a_slab_on_a_wall_answers_a_step_as_the_fourier_series_does():
    odd = 2 * np.arange(200)[:, None] + 1
    modes = (-1.0) ** (odd // 2) / odd * np.exp(-(odd**2) * np.pi**2 * ALPHA / 4)
    film = History(TIME, (TIME > 0) * 1.0).lagged(slab_on_wall(TAU))
    assert film.at(ALPHA * TAU) == pytest.approx(1 - 4 / np.pi * modes.sum(axis=0), abs=2e-3)
    assert film.at(TAU) == pytest.approx(0.89, abs=0.005)  # Bloem's eq. 4.3


def test_a_slab_under_a_flux_follows_bloems_equation_4_7():
    n = np.arange(1, 200)[:, None]
    modes = (-1.0) ** n * np.exp(-(n**2) * np.pi**2 * ALPHA) / n**2
    film = History(TIME, TIME / TAU).lagged(slab_under_flux(TAU))
    expected = ALPHA - 1 / 6 - 2 / np.pi**2 * modes.sum(axis=0)
    assert film.at(ALPHA * TAU) == pytest.approx(expected, abs=3e-4)
