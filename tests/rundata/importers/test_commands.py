"""inspect, import and init --from, as a user runs them."""

import hashlib
import tomllib

import pytest

import heatpulse
from tests.rundata.importers import forms


@pytest.fixture
def folder(capture, tmp_path, monkeypatch):
    """A rig, and three different shots in old/."""
    monkeypatch.chdir(tmp_path)
    shots = (forms.Capture(capture.dt, capture.t0, capture.volts + n) for n in range(3))
    files = {f"old/{name}.csv": forms.plain_text(c) for name, c in zip("abc", shots, strict=True)}
    forms.save(files | {"rig.toml": forms.RIG}, tmp_path)
    return tmp_path


@pytest.fixture
def import_(cli, folder):
    def run(logbook=None, *flags):
        if logbook:
            forms.save({"old/log.csv": logbook}, folder)
            flags += ("--logbook", "old/log.csv")
        return cli("import", "old", "--rig", "rig.toml", "--out", "run", *flags)

    return run


def test_inspect_counts_over_range_samples_but_leaves_them_out_of_the_mean(cli, tmp_path):
    paths = forms.save({"a.csv": "t (ms);A (mV);B (mA)\n-1;2;1\n0;∞;1\n1;4,5;1\n"}, tmp_path)
    found = cli("inspect", *paths, "--json").json
    assert (found["dt_s"], found["t0_s"]) == (1e-3, -1e-3)
    volts, current = found["channels"]
    assert (volts["samples"], volts["clipped"], volts["mean"]) == (3, 1, pytest.approx(3.25e-3))
    assert (volts["unit"], current["unit"], current["first"]) == ("V", "mA", 1)


def test_inspect_shows_a_run_and_a_stored_shot(cli, import_):
    import_("file,pressure (bar),note\na,3,[bold]first\nb,6,\nc,9,\n")
    assert [s["pressure_Pa"] for s in cli("inspect", "run", "--json").json["shots"]] == [
        3e5,
        6e5,
        9e5,
    ]
    assert "[bold]first" in cli("inspect", "run").out
    shown = cli("inspect", "run/shots/000002.h5").out
    assert all(text in shown for text in ("10 µs", "pressure 6 bar", "b.csv", "T1"))


@pytest.mark.parametrize(
    "flags",
    [("--sample-interval", text) for text in ("0,02 ms", "9**9**9 s", "10", "-1 s")]
    + [("--decimal", "dot"), ("--encoding", "klingon"), ("--time-unit", "V")],
)
def test_a_bad_reading_flag_gets_status_2(flags, cli, folder):
    outcome = cli("inspect", "old/a.csv", *flags)
    assert (outcome.status, outcome.out) == (2, "")


def test_import_records_names_and_checksums_and_skips_what_it_has(import_, folder):
    assert list(import_(None, "--json").json["added"].values()) == [1, 2, 3]
    (source,) = heatpulse.open_run("run").shot(2).sources
    checksum = hashlib.sha256((folder / "old/b.csv").read_bytes()).hexdigest()
    assert (source.name, source.sha256) == ("b.csv", checksum)
    (folder / "old/a.csv").rename(folder / "old/renamed.csv")
    again = import_(None, "--json").json
    assert (again["added"], sorted(again["skipped"].values())) == ({}, [1, 2, 3])


def test_import_lists_bad_files_and_goes_on(import_, folder, capture):
    text = forms.plain_text(capture)
    bad = {
        "old/a2.csv": text.replace("CH3", "CH4"),
        "old/b2.csv": text.replace("\n0.0001,", "\n?,"),
    }
    forms.save(bad, folder)
    outcome = import_()
    assert (outcome.status, len(heatpulse.open_run("run"))) == (1, 3)
    assert 'a2.csv: there is no channel "CH3"' in outcome.err
    assert "b2.csv, row 32" in outcome.err


def test_import_of_nothing_but_bad_files_leaves_no_run(cli, folder):
    assert cli("import", "absent.csv", "--rig", "rig.toml", "--out", "run").status == 2
    assert not (folder / "run").exists()


def test_a_logbook_gives_each_shot_its_conditions_and_gains(import_):
    logbook = (
        "Campaign of May\nFILE;Pressure (BAR);Flow;gain T1;CH1 bridge offset (mV);Exclude;Note\n"
        "A.CSV;6,5;1 g/s;1000;26;;=first\nold\\b.csv;3;0,5 g/s;;;yes;\nc;;;200 +- 5 %;;;\n"
    )
    assert import_(logbook).status == 0
    a, b, c = heatpulse.open_run("run")
    assert (a.conditions.pressure, b.conditions.mass_flow) == (6.5e5, 5e-4)
    gains = [shot.rig.channels["T1"].gain for shot in (a, b, c)]
    assert [(gain, gain.u) for gain in gains] == [(1000, 10), (400, 4), (200, 10)]
    assert a.rig.channels["T1"].bridge_offset == 0.026
    assert (a.note, b.excluded, c.conditions.pressure) == ("=first", True, None)


@pytest.mark.parametrize(
    ("logbook", "status", "message"),
    [
        ("file,pressure (bar)\na,6\nb,6\n", 1, "c.csv: has no row"),
        ("file,pressure (bar)\na,6\nb,six\nc,6\n", 1, 'row 3, column "pressure"'),
        ("file,pressure (bar)\na,6\nb,-6\nc,6\n", 1, "row 3: conditions.pressure"),
        ("file,pressure\na,6\nb,6\nc,6\n", 2, "has no unit"),
        ("file,presure (bar)\na,6\nb,6\nc,6\n", 2, 'Did you mean "pressure"'),
        ("file,gain of the wall\na,6\nb,6\nc,6\n", 2, 'Did you mean "T1 gain"'),
        ("file,gain\na,6\nb,6\na,7\n", 2, 'row 4: "a" has a row above'),
        ("shot,gain\na,6\nb,6\n", 2, "no column of file names"),
        ("file,Druck (bar)\na,6\nb,6\nc,3\n", 0, 'enter the reduction: "Druck (bar)"'),
    ],
    ids=range(9),
)
def test_a_faulty_logbook_is_never_passed_over(logbook, status, message, import_):
    outcome = import_(logbook)
    assert outcome.status == status
    assert message in outcome.err


def test_a_logbooks_other_columns_stay_with_the_shot_and_na_is_missing(import_, cli):
    outcome = import_(
        "file,date,operator,surface,pressure (bar),gain,excluded\n"
        "a,2026-05-03,=AB,none,n/a,N/A,n/a\nb,3 May 2026,n/a,oxidised,6,100,no\nc,,,,-,,\n"
    )
    assert (outcome.status, outcome.err) == (0, "")
    a, b, c = heatpulse.open_run("run")
    assert a.logbook == {"date": "2026-05-03", "operator": "=AB", "surface": "none"}
    assert (b.logbook, c.logbook) == ({"date": "3 May 2026", "surface": "oxidised"}, {})
    assert [shot.conditions.pressure for shot in (a, b, c)] == [None, 6e5, None]
    assert a.rig.channels["T1"].gain == 400
    assert "oxidised" in cli("inspect", "run").out


def test_a_logbooks_titles_are_found_though_its_first_row_has_no_numbers(import_):
    assert import_("file,pressure (bar),who\na,-,AB\nb,6,CD\nc,3,AB\n").status == 0
    assert [shot.conditions.pressure for shot in heatpulse.open_run("run")] == [None, 6e5, 3e5]


def test_a_logbook_that_changed_since_the_import_is_pointed_out(import_):
    import_("file,gain\na,100\nb,100\nc,100\n")
    assert "such as shot 2" in import_("file,gain\na,100\nb,200\nc,100\n").err


def test_a_logbook_row_joins_files_whose_names_do_not_tell(import_, folder, capture):
    for name in "abc":
        (folder / f"old/{name}.csv").unlink()
    doubled = forms.Capture(capture.dt, capture.t0, 2 * capture.volts)
    contents = [*forms.tek_tds(capture).values(), *forms.tek_tds(doubled).values()]
    forms.save({f"old/TEK{n}.CSV": content for n, content in enumerate(contents)}, folder)
    assert import_("file,gain\nTEK0 + TEK1 + TEK2,100\nTEK3 + TEK4 + TEK5,200\n").status == 0
    forms.assert_holds(heatpulse.open_run("run").shot(2), doubled)


def test_a_drafted_rig_has_the_channels_and_gives_no_numbers_as_it_stands(cli, folder):
    path = folder / "old/a.csv"
    path.write_bytes(path.read_bytes().replace(b"CH3", b'"say ""hi"" # {x}"'))
    assert cli("init", "new", "--from", path).status == 0
    draft = tomllib.loads((folder / "new/rig.toml").read_text(encoding="utf-8"))
    sources = [channel["source"] for channel in draft["channels"].values()]
    assert sources == ["CH1", "CH2", 'say "hi" # {x}']
    outcome = cli("reduce", path, "--rig", "new/rig.toml")
    assert outcome.status == 2
    assert "channels.CH1: kind is not filled in" in outcome.err


def test_a_draft_takes_the_kinds_of_channels_from_their_units(cli, folder):
    titles = "t (s),Wall (°C),Bath (mK),Out [C],P (mW),I (mA),B (Oe)\n"
    forms.save({"log.csv": titles + forms.lines(range(3), *[[1.5, 2.5, 3.5]] * 6)}, folder)
    assert cli("init", "new", "--from", "log.csv").status == 0
    channels = heatpulse.load_rig("new/rig.toml").channels
    kinds = dict.fromkeys(["Wall", "Bath", "Out"], "temperature")
    kinds |= {"P": "heater-power", "I": "heater-current"}
    assert {name: channel.kind for name, channel in channels.items()} == kinds
    assert channels["I"].shunt == 1
