from contextlib import closing

import pytest

from ledchain.install import activation, first_light
from tests.support.installer import Machine


@pytest.fixture
def machine(tmp_path, monkeypatch):
    monkeypatch.setattr(activation, "STEADY_SECONDS", 0)
    monkeypatch.setattr(first_light, "PATTERN_SECONDS", 0)
    with closing(Machine(tmp_path / "pi")) as machine:
        yield machine
