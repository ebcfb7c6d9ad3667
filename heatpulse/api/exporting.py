"""Tables of results for spreadsheets."""

import os
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from heatpulse.targets import file_target
from rundata.base.errors import InputError
from rundata.tables.writing import Columns, write_table


def export(table: Any, path: str | os.PathLike[str]) -> None:
    """Write one result or several, an analysis, a data frame or a mapping as .csv or .xlsx.

    A run or its results can also be written as netCDF, with the ending .nc.
    A file that holds other data is never overwritten.
    """
    target = file_target(path)
    if target.suffix.casefold() == ".nc":
        from heatpulse.api.datasets import write_netcdf

        write_netcdf(table, target)
    else:
        write_table(_parts(table), target)


def _parts(table: Any) -> Iterator[Columns]:
    if isinstance(table, Mapping):
        yield table
    elif callable(getattr(table, "columns", None)):  # results offer this to spare loading pandas
        yield table.columns()
    elif hasattr(table, "columns"):
        yield {str(title): table[title].to_numpy(object, na_value=None) for title in table.columns}
    elif isinstance(table, Iterable) and not isinstance(table, str):
        for part in table:
            yield from _parts(part)
    else:
        yield from _of_outcome(table)


def _of_outcome(outcome: object) -> Iterator[Columns]:
    from heatpulse.api.reducing import result_of
    from reduction.batch.outcome import Outcome

    if not isinstance(outcome, Outcome):
        raise InputError(
            f"There is no table of a {type(outcome).__name__}. Give what reduce, reduce_all or an "
            "analysis returned, a data frame, or a mapping of columns."
        )
    if result := result_of(outcome):
        yield result.columns()
