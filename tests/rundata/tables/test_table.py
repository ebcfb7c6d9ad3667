import numpy as np
import openpyxl
import pytest

from heatpulse import InputError, ReadOptions
from rundata.tables.table import read_table


@pytest.fixture
def table_of(tmp_path):
    def read(content, **options):
        path = tmp_path / "table.txt"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_table(path, ReadOptions(**options))

    return read


@pytest.mark.parametrize(
    "content",
    [
        "T (K),R (ohm)\n4.2,2600\n10,1250.5\n",
        "T_K,R_ohm\r\n4.2,2600\r\n10,1250.5",
        "Cernox X1, second cool-down\n\nT [mK],R [kΩ],a remark\n4200,2.6,\n10000,1.2505,\n",
        "# binder 3\n#T[K]\tR[Ohm]\n4.2\t2600\n#7\t1\n10\t1250.5\n",
        "T          R\n(Kelvin)   (Ohms)\n\n4.2D+00   2.6D+03\n1.0D+01   1.2505D+03\n",
        "t / K;r / Ω\n4,2;2 600\n10;1.250,5\n".encode("utf-16"),
        'T (K),R (OHM)\n4.2,"2,600.0"\n10,"1,250.5"\n',
        "T,R\n4.2 K,2.6 kohm\n10 K,1250.5 Ω\n",
        'R (ohm),note,T (K)\n2600,"two\nlines, and a comma",4.2\n1250.5,,10\n',
    ],
    ids=range(9),
)
def test_a_table_as_people_keep_it_gives_its_values_in_si(content, table_of):
    table = table_of(content)
    assert table.numbers(table.find("T"), "K") == pytest.approx([4.2, 10])
    assert table.numbers(table.find("R"), "ohm") == pytest.approx([2600, 1250.5])


def test_a_table_needs_no_titles(table_of):
    table = table_of("  4.2   2600\n\n 10   1250\n")
    assert [(column.name, column.unit) for column in table.columns] == [("", "")] * 2
    assert table.rows == (1, 3)


def test_an_empty_cell_is_missing_and_a_bad_one_names_its_place(table_of):
    table = table_of("T (K),R (ohm)\n4.2,\nabout 5,2300\n6,2000\n7,1800\n")
    np.testing.assert_array_equal(table.numbers(table.find("R")), [np.nan, 2300, 2000, 1800])
    with pytest.raises(InputError, match='row 3, column "T": "about 5"'):
        table.numbers(table.find("T"))


def test_thousands_are_never_read_as_decimals(table_of):
    content = "T (K);R (ohm)\n4,2;2.600\n10;980\n"
    table = table_of(content)
    with pytest.raises(InputError, match=r"row 2.*--decimal"):
        table.numbers(table.find("R"))
    table = table_of(content, decimal="comma")
    assert table.numbers(table.find("R")).tolist() == [2600, 980]


@pytest.mark.parametrize(
    "content", ["T,R\n4,2,2600\n5,2300\n6,2000\n", "T R B\n4 2600\n5 2300 1\n6 2000 1\n"]
)
def test_a_row_whose_cells_may_have_shifted_is_refused(content, table_of):
    with pytest.raises(InputError, match="row 2: has"):
        table_of(content)


def test_a_quantity_is_parsed_and_never_evaluated(table_of):
    table = table_of("file;p (bar)\na;6,5 +- 0,1\nb;650 kPa\nc;9**9**9 V\nd;6\ne;6\n")
    first, second = (table.quantity(table.find("p"), at, "Pa") for at in (0, 1))
    assert (first, first.u, second) == pytest.approx((6.5e5, 1e4, 6.5e5))
    with pytest.raises(InputError, match="row 4"):
        table.quantity(table.find("p"), 2, "Pa")


def test_a_workbook_keeps_its_row_numbers_and_shows_uncomputed_formulas(tmp_path):
    book = openpyxl.Workbook()
    for row in (["Title"], [], ["T (K)", "R (ohm)"], [4.215, 2600], [5, "=B4-300"], [6, 2000]):
        book.active.append(row)
    book.save(tmp_path / "points.xlsx")
    table = read_table(tmp_path / "points.xlsx")
    assert table.numbers(table.find("T")).tolist() == [4.215, 5, 6]
    with pytest.raises(InputError, match=r"row 5.*formula"):
        table.numbers(table.find("R"))
