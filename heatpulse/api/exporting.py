"""Tables of results for spreadsheets."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from rundata.tables.writing import Columns, write_table


def export(table: Any, path: str | Path) -> None:
    """Write a result, several results, a data frame or a mapping of columns as .csv or .xlsx.

    A file that holds other data is never overwritten.
    """
    write_table(_parts(table), Path(path))


def _parts(table: Any) -> Iterator[Columns]:
    if isinstance(table, Mapping):
        yield table
    elif callable(getattr(table, "columns", None)):  # results offer this to spare loading pandas
        yield table.columns()
    elif hasattr(table, "to_dataframe"):
        yield from _parts(table.to_dataframe())
    elif hasattr(table, "columns"):
        yield {str(title): table[title].to_numpy(object, na_value=None) for title in table.columns}
    else:
        for part in table:
            yield from _parts(part)
