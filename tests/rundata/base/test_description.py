import pytest

import heatpulse

POINT = '[[points]]\nenvironment = "vacuum"\nbulk_temperature = "4 K"\npower = "1 W"\n'


@pytest.mark.parametrize(
    "text",
    [
        "a." * 3000 + "b = 1",
        "[" + '"a" . ' * 3000 + "b]",
        "x = { " + "'a'." * 3000 + "b = 1 }",
        '[section]\n"' + "a." * 3000 + '" = 1',
    ],
    ids=["bare", "quoted", "inline", "one key"],
)
def test_a_key_of_thousands_of_parts_is_refused_before_it_is_parsed(tmp_path, text):
    (tmp_path / "rig.toml").write_text(text)
    with pytest.raises(heatpulse.InputError, match=r"line \d: a key has over 32 parts"):
        heatpulse.load_rig(tmp_path / "rig.toml")


def test_a_comment_full_of_dots_is_no_key(tmp_path):
    (tmp_path / "rig.toml").write_text("# " + "a." * 100 + "\n#" + "." * 100 + '\nname = "x"\n')
    assert heatpulse.load_rig(tmp_path / "rig.toml").name == "x"


@pytest.mark.parametrize("key", ["samples", "pretrigger", "repeats"])
def test_a_number_too_large_for_any_computer_is_refused(tmp_path, key):
    (tmp_path / "plan.toml").write_text(f'{POINT}width = "1 ms"\n{key} = {10**400}\n')
    with pytest.raises(heatpulse.InputError, match=f"{key}.*too large"):
        heatpulse.load_plan(tmp_path / "plan.toml")
