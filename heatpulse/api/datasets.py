"""Results as an xarray Dataset, and as a netCDF file."""

import importlib
import os
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from heatpulse.api.reducing import reduce_all, result_of
from reduction.batch.outcome import Outcome
from reduction.result import Result
from rundata.base.durable import replacing
from rundata.base.errors import InputError
from rundata.shot import Shot
from rundata.store.run import Run

if TYPE_CHECKING:
    import xarray as xr


def to_dataset(found: Any) -> "xr.Dataset":
    """The results of a run, or those that `reduce` or `reduce_all` gave, as one xarray Dataset.

    Its dimensions are shot, thermometer and sample, and each variable has its `units`.
    """
    require_xarray()
    from reduction.dataset import dataset_of

    if isinstance(found, Run | str | os.PathLike):
        found = reduce_all(found)
    reduced: list[tuple[Result, Shot | None]] = []
    for each in found if isinstance(found, Iterable) else [found]:
        if isinstance(each, Result):
            reduced.append((each, None))
        elif not isinstance(each, Outcome):
            raise InputError(
                f"There is no Dataset of a {type(each).__name__}. Give a run, or what reduce or "
                "reduce_all returned."
            )
        elif result := result_of(each):
            reduced.append((result, each.shot))
    if not reduced:
        raise InputError("There is no result to put in a Dataset.")
    return dataset_of(reduced)


def write_netcdf(found: Any, path: Path) -> None:
    require_xarray()
    if path.exists() and not _is_ours(path):
        raise InputError(
            f"{path}: holds other data, and is not overwritten. Choose another name, or delete it."
        )
    dataset = to_dataset(found)
    packed = {name: {"zlib": True} for name, each in dataset.variables.items() if each.ndim == 3}
    with replacing(path, sync=False) as partial:
        partial.write_bytes(dataset.to_netcdf(engine="h5netcdf", encoding=packed))


def require_xarray() -> None:
    try:
        for name in ("xarray", "h5netcdf"):
            importlib.import_module(name)
    except ImportError:
        raise InputError(
            'A Dataset and netCDF need the "xarray" extra: pip install ".[xarray]".'
        ) from None


def _is_ours(path: Path) -> bool:
    import h5netcdf

    try:
        with path.open("rb") as stream, h5netcdf.File(stream) as file:
            return str(file.attrs.get("source", "")).startswith("heatpulse")
    except (OSError, ValueError):
        return not path.stat().st_size
