import errno
import json
import os
import shutil
from pathlib import Path

import pytest

from ledchain.config.loader import parse_config
from ledchain.light.state import LightState
from ledchain.storage.store import Store, exclusive
from ledchain.util.errors import LedchainError
from tests.support.processes import eventually

FIXTURES = Path(__file__).parents[2] / "fixtures"
LIT = {"shelf": LightState(on=True, brightness=7, kelvin=2700, painting=b"\1\2\xff")}


@pytest.fixture
def config(tmp_path):
    chains = "{strip: {part: apa102, leds: 1, virtual: {}}}"
    return parse_config(f"{{id: den, state_dir: {tmp_path}, chains: {chains}}}")


@pytest.fixture
def path(tmp_path):
    return tmp_path / "den.state.json"


def save(config, lights):
    store = Store(config)
    store.update(lights=lights)
    store.stop()
    return store


def test_state_comes_back_whole(config, path):
    save(config, LIT)
    assert Store(config).saved.lights == LIT
    assert json.loads(path.read_text())["version"] == 1


def test_the_first_format_still_opens(config, path):
    shutil.copy(FIXTURES / "v1" / "state.json", path)
    saved = Store(config).saved
    assert saved.lights == {
        "left": LightState(True, 77, (1, 2, 3), 2700, "comet", True, 20, 80, "ocean"),
        "right": LightState(effect="painting", painting=bytes([255, 0, 0, 0, 0, 255])),
    }
    assert (saved.streams_refused, saved.claimed) == (("tv",), True)
    assert saved.retained_topics == ("light/left", "light/right")
    assert list(saved.discovery.values()) == [{"light_left": "light"}]


def test_many_changes_make_few_writes_and_none_makes_none(config, path, monkeypatch):
    writes = []
    replace = Path.replace
    monkeypatch.setattr(Path, "replace", lambda *paths: writes.append(replace(*paths)))
    store = Store(config)
    for level in range(1, 256):
        store.update(lights={"shelf": LightState(brightness=level)})
    store.start()
    eventually(path.exists)
    store.update(lights=dict(store.saved.lights))
    store.stop()
    assert len(writes) == 1


@pytest.mark.parametrize(
    "junk",
    [
        b"",
        b'{"version": 1, "lig',
        b"[]",
        b"\0" * 64,
        b'{"version":1,"lights":{"a":{"rgb":[999,0,0]}}}',
    ],
)
def test_a_corrupt_file_is_set_aside_and_never_overwritten(config, path, junk):
    for number in (1, 2):
        path.write_bytes(junk)
        save(config, LIT)
        assert path.with_name(f"den.state.json.corrupt-{number}").read_bytes() == junk
    assert Store(config).saved.lights == LIT


def test_a_file_from_a_newer_version_is_left_alone(config, path):
    path.write_text('{"version": 2, "lamps": []}')
    assert "newer ledchain" in save(config, LIT).problem
    assert path.read_text() == '{"version": 2, "lamps": []}'


@pytest.mark.parametrize("number", [errno.ENOSPC, errno.EROFS])
def test_a_failed_write_keeps_the_old_file_and_is_made_up_for(config, path, monkeypatch, number):
    def fail(_descriptor):
        raise OSError(number, os.strerror(number))

    save(config, LIT)
    with monkeypatch.context() as disk:
        disk.setattr(os, "fsync", fail)
        store = save(config, {})
    assert os.strerror(number) in store.problem
    assert Store(config).saved.lights == LIT
    assert list(path.parent.iterdir()) == [path]
    store.stop()
    assert (store.problem, Store(config).saved.lights) == (None, {})


def test_one_process_at_a_time(config):
    with (
        exclusive(config),
        pytest.raises(LedchainError, match="already running"),
        exclusive(config),
    ):
        pass
