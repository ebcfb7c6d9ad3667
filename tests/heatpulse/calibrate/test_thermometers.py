import tomllib

import numpy as np
import pytest

from heatpulse import calibrate
from rundata.base.errors import HeatpulseWarning, InputError
from tests.calibration.fits.vacuum_shots import CARBON, carbon_ohms

pytestmark = pytest.mark.filterwarnings("error::rundata.base.errors.HeatpulseWarning")

KELVIN = np.geomspace(4, 20, 15)
WIDE = np.geomspace(1.5, 300, 60)


def oxide_ohms(kelvin):
    return 55 + 900 * kelvin**-0.55 * np.exp(np.sqrt(3 / kelvin))


def diode_volts(kelvin):
    return 1.16 - 0.002 * kelvin + 0.5 / (1 + (kelvin / 14) ** 2)


def noisy(sensor=carbon_ohms, kelvin=KELVIN, noise=2e-4, seed=0):
    scatter = 1 + noise * np.random.default_rng(seed).normal(size=len(kelvin))
    return {"T_K": kelvin, "V_V" if sensor is diode_volts else "R_ohm": sensor(kelvin) * scatter}


def written(points, path):
    rows = np.column_stack(list(points.values()))
    np.savetxt(path, rows, delimiter=",", header=",".join(points), comments="")
    return path


def test_the_default_fit_recovers_the_coefficients_within_their_covariance():
    calibration = calibrate.thermometer(noisy()).calibration
    miss = np.subtract(calibration.coefficients, CARBON)
    assert miss @ np.linalg.solve(calibration.covariance, miss) < 14  # 99.7 % of χ² with 3
    assert 5e-4 < calibration.rms < 5e-3


def test_the_stated_uncertainty_covers_two_errors_in_three():
    probes, scores = np.array([4.3, 9, 18]), []
    for seed in range(50):
        curve = calibrate.curve(calibrate.thermometer(noisy(kelvin=KELVIN[::2], seed=seed)))
        scores.append((curve.temperature(carbon_ohms(probes)) - probes) / curve.uncertainty(probes))
    assert 0.55 < np.mean(np.abs(scores) < 1) < 0.8


@pytest.mark.parametrize("sensor", [oxide_ohms, diode_volts])
@pytest.mark.parametrize("model", ["chebyshev", "spline"])
def test_wide_curves_hold_between_their_points_and_after_saving(model, sensor, tmp_path):
    calibrate.thermometer(noisy(sensor, WIDE, 1e-5), model=model).save(tmp_path / "wide.toml")
    curve, between = calibrate.curve(tmp_path / "wide.toml"), np.geomspace(2, 290, 200)
    misses = curve.temperature(sensor(between)) - between
    assert np.abs(misses / between).max() < 1.5e-3
    assert np.mean(np.abs(misses) < 3 * curve.uncertainty(between)) > 0.9
    assert curve.temperature(curve.reading(between)) == pytest.approx(between, rel=1e-7)


def test_chebyshev_ranges_meet_in_value_and_slope():
    fit = calibrate.thermometer(noisy(oxide_ohms, WIDE), model="chebyshev", degree=5, splits=[20])
    seam = fit.calibration.ranges[0].limits[1]
    steps = np.diff(calibrate.curve(fit).temperature(seam + 1e-3 * np.arange(-2, 3)))
    assert seam == pytest.approx(oxide_ohms(20), rel=0.01)
    assert steps == pytest.approx(steps[0], rel=1e-3)


def test_outliers_are_named_and_kept_until_excluded():
    points = noisy()
    points["R_ohm"][[5, 6]] *= 1.01
    with pytest.warns(HeatpulseWarning, match="row [67]: .* outlier"):
        kept = calibrate.thermometer(points)
    cleaned = calibrate.thermometer(points, exclude=[6, 7])
    assert [point["row"] for point in kept.outliers] == [6, 7]
    assert cleaned.calibration.rms < kept.calibration.rms / 5
    assert [point["row"] for point in cleaned.points if point.get("excluded")] == [6, 7]


def test_a_curve_of_the_wrong_shape_blames_no_point_and_owns_its_error():
    kelvin = np.geomspace(2, 60, 40)
    with pytest.warns(HeatpulseWarning, match="trend"):
        fit = calibrate.thermometer(noisy(oxide_ohms, kelvin, 1e-5))
    misses = np.abs(fit.calibration.column("residual_K"))
    assert not fit.outliers
    assert np.all(misses < 2.5 * calibrate.curve(fit).uncertainty(kelvin))


def test_a_useless_curve_is_given_only_to_those_who_ask_for_its_degree():
    points = noisy(oxide_ohms, WIDE, 1e-5)
    with pytest.raises(InputError, match=r"misses the points.*--model chebyshev.*--degree 2"):
        calibrate.thermometer(points)
    with pytest.warns(HeatpulseWarning, match="trend"):
        asked = calibrate.thermometer(points, degree=2)
    assert np.nanmax(np.abs(asked.calibration.column("residual_K")) / WIDE) > 0.2


@pytest.mark.parametrize(
    ("points", "choice", "reason"),
    [
        (noisy(kelvin=KELVIN[:3]), {}, "too few points.*at least 4"),
        (noisy(kelvin=KELVIN[:4]), {"model": "spline"}, "too few points"),
        (noisy(kelvin=KELVIN[:1]), {"model": "chebyshev"}, "too few points"),
        (noisy(kelvin=np.repeat([4.0, 9.0], 4)), {}, "too few different"),
        (noisy(lambda t: 900 + (t - 10) ** 2), {}, "not monotonic"),
        (noisy(lambda t: 900 + (t - 10) ** 2), {"model": "spline"}, "not monotonic"),
        (noisy(lambda t: 1000 + 9e4 / t**4), {}, "not monotonic"),
        (noisy(lambda t: 900 + 0 * t, noise=0), {}, "same at every temperature"),
        (noisy(lambda t: 10 - t), {}, "above zero"),
        (noisy(diode_volts, np.geomspace(4, 300, 6)), {}, "misses the points"),
        (noisy(), {"exclude": [99]}, "no point in row 99"),
        (noisy(), {"degree": 0}, "degree"),
        (noisy(), {"model": "chebyshev", "splits": [50]}, "only meet between"),
    ],
)
@pytest.mark.filterwarnings("ignore::rundata.base.errors.HeatpulseWarning")
def test_a_fit_that_cannot_be_trusted_is_refused_with_the_reason(points, choice, reason):
    with pytest.raises(InputError, match=reason):
        calibrate.thermometer(points, **choice)


@pytest.mark.parametrize(
    ("points", "model"),
    [
        (noisy(), "log-polynomial"),
        (noisy(oxide_ohms, WIDE, 1e-5), "chebyshev"),
        (noisy(diode_volts, WIDE, 1e-5), "spline"),
        (noisy(lambda t: 1000 * t**-0.05, noise=1e-6), "log-polynomial"),
        (noisy(lambda t: 1.5 * t**0.3), "log-polynomial"),
    ],
)
def test_an_exported_340_reads_back_within_2_mk(points, model, tmp_path):
    curve = calibrate.curve(calibrate.thermometer(points, model=model))
    calibrate.export(curve, tmp_path / "out.340")
    back, kelvin = calibrate.curve(tmp_path / "out.340"), np.linspace(4, 20, 999)
    assert np.abs(back.temperature(curve.reading(kelvin)) - kelvin).max() < 2e-3
    assert len(back.calibration.points) <= 200


def test_drift_is_the_error_of_the_older_curve():
    older = calibrate.thermometer(noisy(noise=1e-5))
    drifted = calibrate.thermometer(
        noisy(lambda t: carbon_ohms(t + 0.02), noise=1e-5, seed=1), degree=4
    )
    drift = calibrate.compare(older, drifted)
    assert drift.error == pytest.approx(0.02, abs=1e-3)
    assert drift.significant
    assert not calibrate.compare(older, calibrate.thermometer(noisy(seed=2))).significant


def test_the_commands_fit_convert_compare_and_export(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    written(noisy(), "points.csv")
    fit = ("calibrate", "thermometer", "points.csv", "--out", "T1.toml", "--sensor", 'T"1 $x$')
    assert cli(*fit, "--json").json["rms_K"] < 5e-3
    assert "residual rms" in cli(*fit, "--date", "2026-03-02", "--plot", "T1.svg").out
    saved = tomllib.loads((tmp_path / "T1.toml").read_text(encoding="utf-8"))
    assert (saved["sensor"], str(saved["date"])) == ('T"1 $x$', "2026-03-02")
    assert {"model", "coefficients", "covariance", "range", "rms", "points"} < saved.keys()
    assert "T − fit (mK)" in (tmp_path / "T1.svg").read_text(encoding="utf-8")

    assert cli("calibrate", "export", "T1.toml", "--out", "T1.340").status == 0
    for curve in ("T1.toml", "T1.340", "points.csv"):
        converted = cli("calibrate", "convert", curve, "--resistance", "2.6 kohm", "--json")
        assert converted.json["T_K"] == pytest.approx(4.2, abs=3e-3)
    compared = cli("calibrate", "compare", "T1.toml", "T1.340", "--json", "--plot", "drift.png")
    assert abs(compared.json["largest_error_K"]) < 1e-3
    assert "within three times" in cli("calibrate", "compare", "T1.toml", "T1.340").out


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        (("convert", "points.csv", "--resistance", "9 kohm"), "not extrapolated"),
        (("convert", "points.csv", "--voltage", "1 V"), "--resistance"),
        (("thermometer", "points.csv", "--out", "points.csv"), "TOML"),
        (("thermometer", "points.csv", "--out", "rig.toml"), "exists"),
        (("thermometer", "points.csv", "--date", "2/3/26"), "not a date"),
        (("export", "points.csv", "--out", "maker.340"), "exists"),
        (("thermometer", "maker.340"), "finished curve"),
    ],
)
def test_mistakes_get_status_2_and_overwrite_nothing(
    cli, tmp_path, monkeypatch, arguments, complaint
):
    monkeypatch.chdir(tmp_path)
    written(noisy(), "points.csv")
    (tmp_path / "rig.toml").write_text('name = "mine"', encoding="utf-8")
    (tmp_path / "maker.340").write_text("Sensor Model: CX\nData Format: 4", encoding="utf-8")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    outcome = cli("calibrate", *arguments)
    assert (outcome.status, complaint in outcome.err) == (2, True)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_a_chebyshev_fit_does_not_swing_between_sparse_points():
    kelvin = np.r_[np.geomspace(0.1, 10, 14), np.linspace(15, 300, 40)]
    curve = calibrate.curve(calibrate.thermometer(noisy(oxide_ohms, kelvin), model="chebyshev"))
    between = np.sqrt(kelvin[1:] * kelvin[:-1])
    assert curve.temperature(oxide_ohms(between)) == pytest.approx(between, rel=0.005)
