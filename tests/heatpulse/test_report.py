import base64
import dataclasses
import re
from html.parser import HTMLParser
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.figure import Figure

import heatpulse
from heatpulse.api.campaign import reduce_campaign
from heatpulse.plots.style import spread
from heatpulse.report.blocks import Table
from heatpulse.report.cautions import flags_section
from heatpulse.report.page import page_of
from heatpulse.report.run_summary import summary_section
from heatpulse.report.table_layout import parts_of
from heatpulse.report.wording import spans

HOSTILE = '<script>alert(1)</script> $\\x{$ t_{A} "&'
PLAN = """
[defaults]
bulk_temperature = "4.2 K"
width = "10 ms"

[[points]]
pressure = "6 bar"
mass_flow = "3 g/s"
heat_flux = "4800 W/m^2"

[[points]]
environment = "vacuum"
energy = "1 mJ"
"""


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.texts = set(), [], []
        self.feed(path.read_text(encoding="utf-8"))
        self.text = " ".join(" ".join(self.texts).split())

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.texts.append(data)


@pytest.fixture(scope="module")
def shots(tmp_path_factory):
    """One in a flow, and one in vacuum."""
    folder = tmp_path_factory.mktemp("report")
    rig, plan = heatpulse.init_project(folder)
    plan.write_text(PLAN, encoding="utf-8")
    return list(heatpulse.run_plan(plan, rig, folder / "run", simulate=True, yes=True))


def run_of(folder, *shots):
    run = heatpulse.create_run(folder / "run")
    for shot in shots:
        run.add(shot)
    return run


def with_codes(shot, change):
    traces = tuple(dataclasses.replace(t, codes=change(t)) for t in shot.record.traces)
    return dataclasses.replace(shot, record=dataclasses.replace(shot.record, traces=traces))


def test_a_run_of_every_kind_of_shot_is_reported_safely(tmp_path, shots):
    good, vacuum = shots
    named = dataclasses.replace(good, rig=good.rig.updated({"name": HOSTILE}))
    imported = dataclasses.replace(good, plan_step={}, taken_at=None, simulated=False)
    silent = with_codes(good, lambda trace: np.zeros_like(trace.codes))
    clipped = dataclasses.replace(good, rig=good.rig.updated({"channels.T1.range": (-0.2, 0.2)}))
    run = run_of(tmp_path, named, vacuum, imported, silent, clipped, good, good, good, good)
    run.annotate(6, note=HOSTILE, excluded=True)
    run.shot_path(7).write_bytes(run.shot_path(7).read_bytes()[:900])
    run.shot_path(8).unlink()

    with pytest.warns(heatpulse.HeatpulseWarning, match="2 of 8 shots could not be used"):
        page = Page(heatpulse.write_report(run))
    assert "script" not in page.tags
    assert page.text.count(HOSTILE) == 4  # twice as the title, the rig, and the note
    assert "6 of these shots come from a model" in page.text
    assert "missing from the run: 8." in page.text
    assert "The shot: there is no pulse" in page.text
    for counted in (
        "damaged (1)",
        "failed (1)",
        "excluded (1)",
        "flagged (1)",
        "not in a flow (1)",
    ):
        assert counted in page.text
    figures = [link for link in page.links if not link.startswith("#")]
    assert figures
    for link in figures:
        assert ElementTree.fromstring(
            base64.b64decode(link.removeprefix("data:image/svg+xml;base64,"))
        ).tag.endswith("svg")


def test_one_real_shot_without_conditions_is_reported_without_models(tmp_path, shots, cli):
    rig = shots[0].rig.updated({"conditions": {}})
    run = run_of(tmp_path, dataclasses.replace(shots[0], rig=rig, plan_step={}, simulated=False))
    out = tmp_path / "one.html"
    assert cli("report", run.path, "--out", out, "--method", "classic").status == 0
    text = Page(out).text
    assert "no Reynolds number" in text
    assert "Bulk temperature 4.2 K" in text
    assert "Wall temperature (a) and h (b) of shot 1." in text
    assert not re.search("Against the models|Simulated|nan|None", text)


def test_averages_of_no_shot_are_refused(tmp_path, shots, cli):
    run = run_of(tmp_path, shots[0])
    run.annotate(1, excluded=True)
    refused = cli("analyze", "table", run.path, "--averaged")
    assert (refused.status, "excluded (1)" in refused.err) == (2, True)


def test_figures_have_lettered_panels_and_none_that_is_empty(tmp_path, shots):
    run = run_of(tmp_path, *shots)
    run.annotate(1, corrections={"conditions.mass_flow": "1 g/s"})  # too short for b0 or c
    with pytest.warns(heatpulse.HeatpulseWarning, match="no b0"):
        (exponent,) = heatpulse.plot(heatpulse.analyze.correlation(run)).axes
    assert exponent.get_ylabel().startswith("n,")
    assert len(heatpulse.plot(heatpulse.analyze.table(shots[1])).axes) == 1
    both = heatpulse.plot(heatpulse.analyze.table(shots[0]))
    assert [axes.get_title("left") for axes in both.axes] == ["(a)", "(b)"]


def test_a_report_says_what_was_removed_doubted_and_unstated(tmp_path, shots):
    campaign = reduce_campaign(run_of(tmp_path, shots[0]), None, "refined", None)
    (entry,) = campaign.entries
    said = {"removed": ("hum of 3 mK",), "caveats": ("A lag is off.",), "unstated": ("heater.x",)}
    entry = dataclasses.replace(entry, summary=dataclasses.replace(entry.summary, **said))
    campaign = dataclasses.replace(campaign, entries=[entry])
    page = page_of(campaign, [summary_section(campaign), flags_section(campaign)])
    for words in ("hum of 3 mK", "A lag is off.", "no uncertainty: heater x"):
        assert words in page


def test_a_wide_table_is_cut_into_parts_that_keep_every_column():
    headers = ["Shot", *(f"h {time} ms" for time in range(20))]
    parts = parts_of(Table(headers, [["7", *["3400 ± 160"] * 20]]))
    assert [part[0].header for part in parts] == ["Shot"] * 3
    assert [column.header for part in parts for column in part[1:]] == headers[1:]


def test_a_plot_goes_into_the_callers_axes(shots):
    result = heatpulse.reduce(shots[0])
    own = Figure()
    alone, *three = own.subplots(4)
    assert heatpulse.plot(result, ax=alone) is own
    assert (alone.get_ylabel(), bool(alone.lines), bool(three[0].lines)) == (
        "h (W/m²K)",
        True,
        False,
    )
    assert [text.get_text() for text in alone.texts] == ["Simulated data"]
    heatpulse.plot(result, ax=three)
    assert three[0].get_ylabel() == "Wall temperature (K)"
    with pytest.raises(heatpulse.InputError, match="3 panels"):
        heatpulse.plot(result, ax=three[:2])


def test_a_run_of_only_damaged_shots_is_reported(tmp_path, shots):
    run = run_of(tmp_path, shots[0])
    run.shot_path(1).write_bytes(b"")
    with pytest.warns(heatpulse.HeatpulseWarning, match="is damaged"):
        assert "cannot be read" in Page(heatpulse.write_report(run)).text


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--out", "notes.toml"], "must end in .html"),
        (["--out", "absent/report.html"], "no folder absent"),
        (["--figure-format", "gif"], "no figure format"),
        ([], "holds no shots"),
    ],
)
def test_bad_input_is_refused_before_any_work(tmp_path, cli, monkeypatch, flags, message):
    monkeypatch.chdir(tmp_path)
    refused = cli("report", run_of(tmp_path).path, *flags)
    assert (refused.status, message in refused.err) == (2, True)


def test_long_lists_are_cut_to_what_a_reader_can_use():
    assert spread(range(1000), 4) == [0, 333, 666, 999]
    assert spans([7, 1, 2, 3, 9, 10]) == "1–3, 7, 9–10"
    assert spans(range(1, 1000, 2)).endswith("79 and more")
