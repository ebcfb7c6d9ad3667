"""`plot`, `export` and `inspect` take what the other functions return, and refuse the rest."""

import pandas as pd
import pytest

import heatpulse
from tests.reduction.synthetic import cut, make_shot


@pytest.fixture(scope="module")
def shot():
    return make_shot()[0]


def test_a_failed_outcome_is_left_out_with_a_warning(shot, tmp_path):
    outcomes = list(heatpulse.reduce_all([cut(shot, 0, 590), shot]))
    with pytest.warns(heatpulse.HeatpulseWarning, match="no pulse"):
        heatpulse.export(outcomes, tmp_path / "h.csv")
    assert len(pd.read_csv(tmp_path / "h.csv")) == len(outcomes[1].result.to_dataframe())
    with pytest.warns(heatpulse.HeatpulseWarning, match="no pulse"):
        figure = heatpulse.plot(outcomes)
    assert figure.axes[0].get_ylabel() == "Wall temperature (K)"


def test_an_argument_of_the_wrong_kind_gets_its_remedy(shot, tmp_path):
    for wrong in (shot, "run"):
        with pytest.raises(heatpulse.InputError, match="or what reduce"):
            heatpulse.plot(["h.csv"])
        with pytest.raises(heatpulse.InputError, match="Give what reduce"):
            heatpulse.export(wrong, tmp_path / "h.csv")
    with pytest.raises(heatpulse.InputError, match="read_shot"):
        heatpulse.reduce("shot.csv")


def test_a_shot_and_a_run_can_be_inspected(shot, tmp_path):
    run = heatpulse.create_run(tmp_path / "run")
    run.add(shot)
    assert heatpulse.inspect(shot)["dt_s"] == shot.record.dt
    assert [each["number"] for each in heatpulse.inspect(run)["shots"]] == [1]
