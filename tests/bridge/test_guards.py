"""Limits and refusals that everyday use never reaches."""

import json
import os
import stat
import threading
import time

import numpy as np
import pytest

from ledchain.config.editing import edit_segments
from ledchain.config.loader import load_config, parse_config
from ledchain.config.sections.chains import MAX_CHAINS, MAX_SEGMENTS
from ledchain.runtime.chain.chain import Chain
from ledchain.runtime.chain.output import Output
from ledchain.storage.store import Store
from ledchain.util.errors import ConfigError, RefusedError
from ledchain.util.files import VersionedFile, write_atomically
from ledchain.wire.protocols.levels import PlainQuantiser
from tests.support.rig import chain_config

CHAIN = {"part": "apa102", "leds": 2000, "virtual": {}}


def test_a_write_is_on_the_disk_before_its_name_is_and_then_the_name_too(tmp_path, monkeypatch):
    path, synced = tmp_path / "file", []

    def fsync(descriptor):
        status = os.fstat(descriptor)
        synced.append(("folder" if stat.S_ISDIR(status.st_mode) else status.st_size, path.exists()))

    monkeypatch.setattr(os, "fsync", fsync)
    write_atomically(path, b"four")
    assert synced == [(4, False), ("folder", True)]


def test_a_new_file_is_private_and_a_crashs_leftover_is_no_obstacle(tmp_path):
    (tmp_path / ".file.tmp").write_text("half")
    write_atomically(tmp_path / "file", b"whole")
    assert [path.name for path in tmp_path.iterdir()] == ["file"]
    assert stat.S_IMODE((tmp_path / "file").stat().st_mode) == 0o600


def test_a_link_stays_a_link(tmp_path):
    (tmp_path / "link").symlink_to(tmp_path / "file")
    write_atomically(tmp_path / "link", b"new")
    assert (tmp_path / "link").is_symlink()
    assert (tmp_path / "file").read_bytes() == b"new"


def test_a_disk_that_does_not_answer_is_reported(tmp_path, monkeypatch):
    store = Store(parse_config(json.dumps({"state_dir": str(tmp_path), "chains": {"a": CHAIN}})))
    real, seen = time.monotonic, []

    def save(*_):
        seen.append(store.problem)
        monkeypatch.setattr(time, "monotonic", lambda: real() + 60)
        seen.append(store.problem)

    monkeypatch.setattr(VersionedFile, "save", save)
    store.update(claimed=True)
    store.stop()
    assert seen[0] is None
    assert "the disk does not answer" in seen[1]


def test_leds_stay_dark_if_even_their_first_step_is_over_the_limit():
    output = Output(chain_config("apa102", 4, max_milliamps=50), PlainQuantiser(8))
    assert not output.levels(np.ones((400, 3), dtype=np.float32)).codes.any()


def test_a_slow_wire_is_not_a_hang_and_requests_do_not_pile_up(tmp_path, monkeypatch):
    config = chain_config("apa102", 20_000, virtual={"speed_hz": 10_000})  # 66 s a frame
    chain = Chain(config, tmp_path, lambda _: None, lambda: None)
    worker = chain.worker
    opening, go_on = threading.Event(), threading.Event()
    monkeypatch.setattr(chain.virtual, "open", lambda: (opening.set(), go_on.wait()))
    monkeypatch.setattr(chain.virtual, "transfer", lambda data, _: data)
    worker.start()
    try:
        opening.wait()
        assert [worker.stuck(time.monotonic() + seconds) for seconds in (70, 200)] == [False, True]
        with pytest.raises(RefusedError, match="busy with earlier requests"):
            [worker.request("leds", {}) for _ in range(100)]
    finally:
        worker.stop()
        go_on.set()
        worker.join()


def test_the_numbers_of_chains_and_segments_are_limited(tmp_path):
    with pytest.raises(ConfigError, match=f"at most {MAX_CHAINS} chains"):
        parse_config(json.dumps({"chains": {f"c{n}": CHAIN for n in range(MAX_CHAINS + 1)}}))
    segments = {f"s{n}": {"leds": n + 1} for n in range(MAX_SEGMENTS)}
    path = tmp_path / "config.yaml"
    path.write_text(json.dumps({"chains": {"a": CHAIN | {"segments": segments}}}))
    with pytest.raises(RefusedError, match=f"^a chain has at most {MAX_SEGMENTS} segments"):
        edit_segments.create_segment(load_config(path), {"chain": "a", "id": "more", "leds": 2000})
