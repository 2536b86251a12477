"""Whose the stored files are, what a bad one does, and who owns them after a write."""

import errno
import json
import os
import pwd
import shutil
import tempfile
from pathlib import Path

import pytest

from ledchain.config.loader import parse_config
from ledchain.light.state import LightState
from ledchain.runtime.daemon import Daemon
from ledchain.storage.store import MAX_FORMER_LIGHTS, Store
from ledchain.util.files import write_atomically
from tests.support.cli import ledchain
from tests.support.processes import ROOT, eventually, free_port

as_root = pytest.mark.skipif(os.geteuid() != 0, reason="needs root to be other users")


def text(folder, id_="den"):
    chain = "{part: everlight-el3534, leds: 4, virtual: {}}"
    mqtt = f"{{host: 127.0.0.1, port: {free_port()}}}"
    return f"{{id: {id_}, state_dir: {folder}, mqtt: {mqtt}, chains: {{dash: {chain}}}}}"


def celsius(folder, id_, calibrate=None):
    """Run a bridge, and give its first LED's temperature."""
    daemon = Daemon(parse_config(text(folder, id_)))
    daemon.start()
    worker = daemon.chains["dash"].worker
    try:
        if calibrate:
            worker.request("calibrate", {"celsius": calibrate}).result(30)
        eventually(lambda: worker.request("leds", {}).result(30)["leds"][0]["raw"])
        return worker.request("leds", {}).result(30)["leds"][0]["celsius"]
    finally:
        daemon.stop()


def released_calibration(folder):
    path = folder / "calibration-dash.virtual.json"
    return Path(shutil.copy(ROOT / "tests/fixtures/v1/calibration-dash.json", path))


def test_two_bridges_in_one_folder_keep_their_own_calibrations(tmp_path):
    celsius(tmp_path, "den", calibrate=40)
    assert celsius(tmp_path, "attic") is None
    celsius(tmp_path, "attic", calibrate=5)
    assert [celsius(tmp_path, id_) for id_ in ("den", "attic")] == [40, 5]


@pytest.mark.parametrize("has_state", [True, False])
def test_a_released_calibration_is_carried_over_but_not_to_a_later_bridge(tmp_path, has_state):
    path = released_calibration(tmp_path)
    if has_state:
        for id_ in ("den", "shed"):
            shutil.copy(ROOT / "tests/fixtures/v1/state.json", tmp_path / f"{id_}.state.json")
    degrees = celsius(tmp_path, "den")
    assert degrees is not None
    assert celsius(tmp_path, "shed") == (degrees if has_state else None)
    assert [celsius(tmp_path, "attic") for _ in range(2)] == [None, None]
    path.unlink()
    assert celsius(tmp_path, "den") == degrees


def test_a_chains_file_that_cannot_be_saved_is_a_problem_of_the_bridge(tmp_path):
    (tmp_path / "den.calibration-dash.virtual.json").write_text('{"version": 9}')
    (problem,) = Daemon(parse_config(text(tmp_path))).problems()
    assert (problem.code, "newer ledchain" in problem.detail) == ("state_not_saved", True)


@pytest.mark.parametrize("bad", [{"brightness": 0}, {"painting": "!"}, {"rgb": [1e400]}, 7])
def test_one_bad_light_is_set_aside_and_the_rest_is_kept(tmp_path, bad):
    path = tmp_path / "den.state.json"
    lights = {"bad": bad, "good": {"on": True}}
    content = json.dumps({"version": 1, "lights": lights, "claimed": True, "discovery": 5})
    path.write_text(content)
    Store(parse_config(text(tmp_path))).stop()
    saved = Store(parse_config(text(tmp_path))).saved
    assert (saved.lights, saved.claimed) == ({"good": LightState(on=True)}, True)
    assert path.with_name("den.state.json.corrupt-1").read_text() == content


def test_only_so_many_former_lights_are_kept(tmp_path):
    store = Store(parse_config(text(tmp_path)))
    for batch in range(3):
        store.keep_lights({f"{batch}-{n}": LightState() for n in range(MAX_FORMER_LIGHTS)})
    assert {id_[0] for id_ in store.saved.lights} == {"1", "2"}


@pytest.fixture
def shared_folder():
    with tempfile.TemporaryDirectory() as folder:
        Path(folder).chmod(0o777)
        yield Path(folder)


def write_as(uid, groups, path):
    """In a child process. Gives whether the write was made."""
    if not (child := os.fork()):
        try:
            os.setgroups(groups)
            os.setgid(uid)
            os.setuid(uid)
            write_atomically(path, b"new")
            os._exit(0)
        finally:
            os._exit(1)
    return os.waitpid(child, 0)[1] == 0


@as_root
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.parametrize("owner_is_in_the_group", [True, False])
def test_a_member_of_the_group_never_locks_the_owner_out(shared_folder, owner_is_in_the_group):
    owner = pwd.getpwnam("daemon")
    group = owner.pw_gid if owner_is_in_the_group else 4000
    path = shared_folder / "config.yaml"
    path.write_text("old")
    os.chown(path, owner.pw_uid, group)
    path.chmod(0o660)
    assert write_as(4321, [group], path) == owner_is_in_the_group
    assert path.read_text() == ("new" if owner_is_in_the_group else "old")
    assert (path.stat().st_gid, path.stat().st_mode & 0o777) == (group, 0o660)


@as_root
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_group_that_cannot_be_kept_passes_on_no_rights(shared_folder):
    path = shared_folder / "config.yaml"
    path.write_text("old")
    os.chown(path, 4321, 4000)
    path.chmod(0o640)
    assert write_as(4321, [], path)
    assert path.stat().st_mode & 0o777 == 0o600


def doctor(folder):
    (folder / "config.yaml").write_text(text(folder / "state"))
    return ledchain("doctor", "--config", folder / "config.yaml", "--root", folder).output


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({8: os.ST_RDONLY}, "its disk is read-only"),
        ({3: 1, 4: 1}, "its disk is full"),
        ({5: 10, 7: 0}, "its disk is full"),
    ],
)
def test_doctor_finds_a_full_or_read_only_disk(tmp_path, monkeypatch, changes, said):
    assert said not in doctor(tmp_path)
    fields = [changes.get(n, value) for n, value in enumerate(os.statvfs(tmp_path))]
    monkeypatch.setattr(os, "statvfs", lambda _: os.statvfs_result(fields))
    output = doctor(tmp_path)
    assert f"problem  the lights' state cannot be saved in {tmp_path}/state: {said}" in output
    assert f"segment edits cannot be saved to {tmp_path}/config.yaml: {said}" in output


def test_doctor_finds_a_disk_that_takes_no_data(tmp_path, monkeypatch):
    def fail(_descriptor):
        raise OSError(errno.EDQUOT, os.strerror(errno.EDQUOT))

    monkeypatch.setattr(os, "fsync", fail)
    assert "a trial write failed (Disk quota exceeded)" in doctor(tmp_path)


def test_doctor_finds_a_state_file_from_a_newer_version(tmp_path):
    (tmp_path / "state").mkdir()
    (tmp_path / "state/den.state.json").write_text('{"version": 2}')
    assert "was written by a newer ledchain" in doctor(tmp_path)


@pytest.mark.parametrize("mishap", [Path.unlink, lambda path: path.write_text("junk")])
def test_a_released_calibration_is_carried_over_only_once(tmp_path, mishap):
    released_calibration(tmp_path)
    celsius(tmp_path, "den", calibrate=20)
    mishap(tmp_path / "den.calibration-dash.virtual.json")
    assert [celsius(tmp_path, "den") for _ in "ab"] == [None, None]


def test_a_renamed_bridge_is_told_which_file_to_rename(tmp_path, caplog):
    celsius(tmp_path, "den", calibrate=40)
    assert "rename" not in caplog.text
    celsius(tmp_path, "study")
    advice = "rename it to study.calibration-dash.virtual.json"
    assert advice in caplog.text
    (tmp_path / "config.yaml").write_text(text(tmp_path, "study"))
    doctor = ledchain("doctor", "--config", tmp_path / "config.yaml", "--root", tmp_path)
    assert advice in doctor.output
