import pytest

import heatpulse
from heatpulse import InputError
from rundata.base.text import read_text

RIG = """# Prüfstand
[section]
wetted_area = "33.3 cm²"

[channels.T1]
kind = "thermometer"
source = "CH1"
gain =\N{NO-BREAK SPACE}400
excitation = "10 µA"
"""


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252"])
@pytest.mark.parametrize("line_end", ["\r\n", "\r"])
def test_a_rig_saved_by_notepad_is_the_same_rig(encoding, line_end, tmp_path):
    plain, saved = tmp_path / "plain.toml", tmp_path / "saved.toml"
    plain.write_text(RIG.replace("²", "^2").replace("µ", "u"), encoding="utf-8")
    saved.write_bytes(RIG.replace("\n", line_end).encode(encoding))
    assert heatpulse.load_rig(saved) == heatpulse.load_rig(plain)


def test_utf16_that_is_cut_in_a_character_is_refused(tmp_path):
    (tmp_path / "cut.txt").write_bytes(RIG.encode("utf-16")[:-1])
    with pytest.raises(InputError, match="not whole utf-16"):
        read_text(tmp_path / "cut.txt")


def test_a_folder_a_missing_file_and_a_huge_one_get_clear_errors(tmp_path):
    with (tmp_path / "huge").open("wb") as stream:
        stream.truncate(21_000_000)
    for name, problem in (("", "is a folder"), ("absent", "cannot be read"), ("huge", "limit")):
        with pytest.raises(InputError, match=problem):
            read_text(tmp_path / name)
