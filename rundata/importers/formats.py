"""The formats that heatpulse reads, each recognised by its content."""

from collections.abc import Callable
from dataclasses import dataclass

from rundata.base.errors import InputError
from rundata.calibrations.files import makers_reader
from rundata.importers.arrays import hdf5, matlab, npz
from rundata.importers.binary import isf, keysight_bin, lecroy_trc, rigol_wfm, tdms, tek_wfm
from rundata.importers.foreign_file import ForeignFile
from rundata.importers.names import distinct
from rundata.importers.text import (
    gw_instek,
    keithley,
    lecroy,
    lvm,
    plain,
    rigol,
    tektronix,
    yokogawa,
)
from rundata.importers.text.layout import Layout, read_layout
from rundata.record import Record


@dataclass(frozen=True)
class Format:
    """`read` gives one record for each segment. `names`, if given, is a quick look at the first."""

    name: str
    recognises: Callable[[ForeignFile], bool]
    read: Callable[[ForeignFile], list[Record]]
    names: Callable[[ForeignFile], list[str]] | None = None

    def channel_names(self, file: ForeignFile) -> list[str]:
        return self.names(file) if self.names else [t.name for t in self.read(file)[0].traces]


def _table(
    name: str, recognises: Callable[[ForeignFile], bool], layout: Callable[[ForeignFile], Layout]
) -> Format:
    return Format(
        name,
        recognises,
        read=lambda file: read_layout(file, layout(file)),
        names=lambda file: distinct([channel.name for channel in layout(file).channels]),
    )


# Binary formats come first, since the tests for text refuse what is not text.
_FORMATS = (
    Format("NI TDMS", tdms.recognises, tdms.read),
    Format("Keysight or Rigol .bin", keysight_bin.recognises, keysight_bin.read),
    Format("LeCroy .trc", lecroy_trc.recognises, lecroy_trc.read),
    Format("Tektronix .isf", isf.recognises, isf.read),
    Format("Tektronix .wfm", tek_wfm.recognises, tek_wfm.read),
    Format("HDF5", hdf5.recognises, hdf5.read),
    Format("MATLAB .mat", matlab.recognises, matlab.read),
    Format("NumPy .npz", npz.recognises, npz.read),
    Format("Rigol .wfm", rigol_wfm.recognises, rigol_wfm.read),
    Format("LabVIEW .lvm", lvm.recognises, lvm.read),
    _table("LeCroy text", lecroy.recognises, lecroy.layout),
    _table("Rigol CSV", rigol.recognises, rigol.layout),
    _table("GW Instek CSV", gw_instek.recognises, gw_instek.layout),
    _table("Keithley buffer", keithley.recognises, keithley.layout),
    _table("Yokogawa CSV", yokogawa.recognises, yokogawa.layout),
    _table("table with settings at its side", tektronix.recognises, tektronix.layout),
    _table("table", lambda file: True, plain.layout),
)


def format_of(file: ForeignFile) -> Format:
    head = file.data[:400].decode("latin-1").replace("\r\n", "\n").replace("\r", "\n")
    if makers_reader(head) or file.path.suffix.casefold() == ".toml":
        raise InputError(
            f"{file.path}: is not a waveform. Give a rig with --rig; to read a calibration, use "
            "heatpulse calibrate convert."
        )
    return next(format for format in _FORMATS if format.recognises(file))
