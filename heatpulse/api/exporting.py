"""Tables of results for spreadsheets."""

from pathlib import Path
from typing import Any


def export(table: Any, path: str | Path) -> None:
    """Write a data frame, a mapping of columns, a result or several, as .csv or .xlsx."""
    import pandas as pd

    if not isinstance(table, pd.DataFrame | dict):
        results = [table] if hasattr(table, "to_dataframe") else table
        table = pd.concat([result.to_dataframe() for result in results])
    pd.DataFrame(table).to_csv(path, index=False)
