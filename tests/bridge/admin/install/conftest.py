from contextlib import closing
from types import SimpleNamespace

import pytest

from ledchain.admin.install import activation, first_light
from tests.support.cli import ledchain
from tests.support.installer import Machine, lines
from tests.support.pi import PiTree


@pytest.fixture
def machine(tmp_path, monkeypatch):
    monkeypatch.setattr(activation, "STEADY_SECONDS", 0)
    monkeypatch.setattr(first_light, "PATTERN_SECONDS", 0)
    with closing(Machine(tmp_path / "pi")) as machine:
        yield machine


@pytest.fixture
def person(monkeypatch):
    stdin = SimpleNamespace(isatty=lambda: True)
    monkeypatch.setattr("ledchain.cli.wizard.answers.sys", SimpleNamespace(stdin=stdin))


@pytest.fixture
def pi(tmp_path):
    return PiTree(tmp_path / "pi")


@pytest.fixture
def path(tmp_path):
    return tmp_path / "config.yaml"


@pytest.fixture
def init(pi, path, monkeypatch):
    monkeypatch.delenv("LEDCHAIN_MQTT_PASSWORD", raising=False)

    def init(*options, typed=()):
        options = ("--config", path, "--root", pi.root, "--skip-login", *options)
        return ledchain("init", *options, typed=lines(*typed))

    return init
