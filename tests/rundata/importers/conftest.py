import pytest

import heatpulse
from tests.rundata.importers import forms


@pytest.fixture(scope="session")
def capture():
    return forms.noisy_capture()


@pytest.fixture(scope="session")
def rig(tmp_path_factory):
    path = tmp_path_factory.mktemp("rig") / "rig.toml"
    path.write_text(forms.RIG, encoding="utf-8")
    return heatpulse.load_rig(path)


@pytest.fixture
def read(tmp_path):
    """The record in a file with this content."""

    def record_in(content, name="file.csv", **options):
        (path,) = forms.save({name: content}, tmp_path)
        return heatpulse.read_shot(path, options=heatpulse.ReadOptions(**options)).record

    return record_in
