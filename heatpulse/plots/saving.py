"""Figures as PDF, SVG or PNG."""

import io
import os
import warnings
from pathlib import Path

from matplotlib.figure import Figure

from heatpulse.plots.style import house_style
from heatpulse.targets import figure_format
from rundata.base import durable

# Without a date, the same figure gives the same file.
_METADATA: dict[str, dict[str, str | None]] = {
    "png": {},
    "pdf": {"CreationDate": None},
    "svg": {"Date": None},
}


def save_figure(figure: Figure, path: str | os.PathLike[str]) -> None:
    content = rendered(figure, figure_format(path))
    with durable.replacing(Path(path), sync=False) as partial:
        partial.write_bytes(content)


def rendered(figure: Figure, kind: str) -> bytes:
    buffer = io.BytesIO()
    with house_style(), warnings.catch_warnings():
        # A letter that the font lacks is drawn as a box, which says as much as a warning for each.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure.savefig(buffer, format=kind, metadata=_METADATA[kind])
    return buffer.getvalue()
