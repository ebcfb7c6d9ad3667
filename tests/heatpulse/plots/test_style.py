from xml.etree import ElementTree

import matplotlib
import pytest

from heatpulse.plots.saving import save_figure
from heatpulse.plots.style import add_legend, new_figure, styled
from rundata.base.errors import InputError

AWKWARD = "_T1 $\\nosuch{$ <b>&"


@styled
def figure_of(name):
    figure, (axes,) = new_figure()
    axes.loglog([1, 1000], [2, 30], label=name)
    axes.plot([1, 1000], [3, 30])
    axes.set_title("bell \a")
    add_legend(axes)
    return figure


def test_names_are_drawn_as_they_are_and_log_axes_as_numbers(tmp_path):
    save_figure(figure_of(AWKWARD), tmp_path / "figure.svg")
    texts = [node.text for node in ElementTree.parse(tmp_path / "figure.svg").findall(".//{*}text")]
    assert set(texts) == {AWKWARD, "bell ?", "1", "10", "100", "1000", "2", "5", "20"}


def test_a_panel_without_a_number_says_so():
    @styled
    def figure_of_nothing():
        figure, (empty, full) = new_figure(1, 2)
        empty.plot([1, 2], [float("nan")] * 2)
        full.plot([1, 2], [0, 0])
        return figure

    texts = [[text.get_text() for text in axes.texts] for axes in figure_of_nothing().axes]
    assert texts == [["No values"], []]


@pytest.mark.parametrize(("name", "magic"), [("a.PNG", b"\x89PNG"), ("a.pdf", b"%PDF")])
def test_the_name_chooses_the_format_and_the_users_settings_stay(tmp_path, name, magic):
    with matplotlib.rc_context({"text.usetex": True, "font.size": 31}):
        save_figure(figure_of("T1"), tmp_path / name)
        assert matplotlib.rcParams["font.size"] == 31
    assert (tmp_path / name).read_bytes().startswith(magic)


@pytest.mark.parametrize("name", ["shot.csv", "absent/figure.png"])
def test_an_unusable_name_is_refused(tmp_path, name):
    with pytest.raises(InputError, match=name[-8:]):
        save_figure(figure_of("T1"), tmp_path / name)
    assert not list(tmp_path.iterdir())
