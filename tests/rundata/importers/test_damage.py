"""Cut and corrupted files give a right answer or a clear error."""

import random
import warnings
from pathlib import Path

import numpy as np
import pytest

from heatpulse import HeatpulseWarning, InputError
from rundata.importers.foreign_file import ForeignFile
from rundata.importers.formats import format_of
from rundata.tables.options import AS_FOUND
from tests.rundata.importers import forms

TRIALS = 15
TEXT_FORMS = [*forms.TEXT_FORMS, forms.keithley_buffer]
CAPTURE = forms.noisy_capture(40)


def first_file(form):
    content = next(iter(form(CAPTURE).values()))
    return content.encode() if isinstance(content, str) else content


def outcome(data):
    """The records, or None for an error that names the file; and whether there was a warning."""
    file = ForeignFile(Path("damaged"), bytes(data), AS_FOUND)
    with warnings.catch_warnings(record=True) as doubts:
        warnings.simplefilter("error")
        warnings.simplefilter("always", HeatpulseWarning)
        try:
            return format_of(file).read(file), bool(doubts)
        except InputError as error:
            problem = str(error)
    assert problem.startswith("damaged")
    return None, False


def wrong_samples(record, whole):
    """The places at which a record differs from the start of the whole one."""
    assert [trace.name for trace in record.traces] == [trace.name for trace in whole.traces]
    assert (record.dt, record.t0) == pytest.approx((whole.dt, whole.t0))
    found, right = (np.array([t.values for t in each.traces]) for each in (record, whole))
    return np.argwhere(found != right[:, : record.samples]).tolist()


@pytest.mark.parametrize("form", [*TEXT_FORMS, *forms.BINARY_FORMS, forms.rigol_wfm])
def test_a_cut_file_is_refused_or_right_as_far_as_it_goes(form):
    data, chance = first_file(form), random.Random(form.__name__)
    (whole,), _ = outcome(data)
    for _ in range(TRIALS):
        records, warned = outcome(data[: chance.randrange(len(data))])
        if records and not warned:
            (record,) = records
            assert form in (*TEXT_FORMS, forms.tdms, forms.tdms_with_time_channel)
            # Where numbers vary in length, a cut one can look like any other.
            last = [len(record.traces) - 1, record.samples - 1]
            assert wrong_samples(record, whole) in ([], [last])


@pytest.mark.parametrize("form", [*TEXT_FORMS, *forms.BINARY_FORMS, forms.rigol_wfm])
def test_corrupted_bytes_never_give_a_traceback(form):
    chance = random.Random(form.__name__)
    for _ in range(TRIALS):
        data = bytearray(first_file(form))
        for _ in range(chance.choice([1, 1, 5])):
            at = chance.randrange(chance.choice([min(500, len(data)), len(data)]))
            junk = chance.choice([chance.randbytes(1), chance.randbytes(4), b"\xff" * 4, b'"', b""])
            data[at : at + chance.choice([len(junk), 1, 9])] = junk
        records, _ = outcome(data)
        assert all(0 < record.dt < np.inf and record.samples for record in records or [])


@pytest.mark.parametrize("form", TEXT_FORMS)
def test_a_stray_character_among_the_samples_is_refused_or_harmless(form):
    original, chance = first_file(form), random.Random(form.__name__)
    (whole,), _ = outcome(original)
    for _ in range(TRIALS):
        data = bytearray(original)
        data[chance.randrange(len(data) * 3 // 4, len(data))] = chance.choice(b"xq!$\0\xe9")
        records, warned = outcome(data)
        if records and not warned:
            assert (records[0].samples, wrong_samples(records[0], whole)) == (whole.samples, [])


def test_a_tdms_file_is_refused_wherever_it_is_cut():
    data = forms.tdms_file(forms.tdms_channels(CAPTURE))
    assert outcome(data)[0]
    assert not any(outcome(data[:length])[0] for length in range(4, len(data), 7))


def test_a_tdms_file_whose_writer_crashed_is_refused():
    data = bytearray(forms.tdms_file(forms.tdms_channels(CAPTURE)))
    data[12:20] = b"\xff" * 8
    assert outcome(data)[0] is None


def test_a_tdms_segment_with_less_data_than_it_lists_is_refused(capsys):
    data = bytearray(forms.tdms_file(forms.tdms_channels(CAPTURE))[:-80])
    data[12:20] = (len(data) - 28).to_bytes(8, "little")
    assert outcome(data)[0] is None
    assert capsys.readouterr().err == ""
