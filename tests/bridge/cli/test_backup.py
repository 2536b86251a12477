"""`ledchain backup` and `restore` on machines that are folders."""

import errno
import json
import os
import zipfile
from dataclasses import replace
from datetime import UTC, datetime
from hashlib import sha256
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest

from ledchain.admin.backup.archive import MANIFEST, MAX_BYTES, BackupError, pack, unpack
from ledchain.admin.backup.rights import effective_mode
from ledchain.admin.client.login import runs_here
from ledchain.cli import restore
from ledchain.config.loader import load_config
from ledchain.storage.store import exclusive
from tests.support.cli import ledchain

CONFIG, STATE = "etc/ledchain/config.yaml", "var/lib/ledchain"
FILES = {
    CONFIG: "id: den  # ours\neffects_dir: effects\n"
    "mqtt: {username: den, password_file: secrets/mqtt, tls: {ca: ../ssl/ca.pem}}\n"
    "chains:\n  dash: {part: everlight-el3534, leds: 8, virtual: true, profile: dash.yaml}\n",
    "etc/ledchain/secrets/mqtt": "hunter2\n",
    "etc/ledchain/dash.yaml": "# a profile\n",
    "etc/ledchain/effects/tide.py": "# an effect\n",
    "etc/ssl/ca.pem": "a certificate\n",
    f"{STATE}/den.state.json": '{"version": 1, "retained_topics": ["light/dash"]}',
    f"{STATE}/den.presets.json": '{"version": 1, "presets": {}}',
    f"{STATE}/den.calibration-dash.virtual.json": '{"version": 1, "offsets": [1]}',
}
NOT_OURS = (
    "den.supplies.json",
    "den.supplies-in-use.json",
    "den.lock",
    "den.state.json.corrupt-1",
    "den2.state.json",
)
SERVICE = 987
as_root = pytest.mark.skipif(os.geteuid() != 0, reason="only root can give files away")


class Machine:
    def __init__(self, root, files=()):
        self.root = root
        root.mkdir()
        for name in files:
            self.write(name, files[name])

    def write(self, name, text):
        (self.root / name).parent.mkdir(parents=True, exist_ok=True)
        (self.root / name).write_text(text)

    def run(self, *words):
        return ledchain(*words, "--config", self.root / CONFIG, "--root", self.root)

    def files(self):
        paths = (x for x in self.root.rglob("*") if x.is_file() and x.suffix != ".lock")
        return {str(x.relative_to(self.root)): x.read_text() for x in paths}

    def rights(self, name):
        status = (self.root / name).stat()
        return status.st_uid, status.st_mode & 0o777


@pytest.fixture
def old(tmp_path):
    machine = Machine(tmp_path / "old", FILES | {f"{STATE}/{name}": "{}" for name in NOT_OURS})
    for name in FILES:
        (machine.root / name).chmod(0o600 if name.endswith(("config.yaml", "mqtt")) else 0o666)
    return machine


@pytest.fixture
def blank(tmp_path):
    return Machine(tmp_path / "blank")


@pytest.fixture
def backup(old, tmp_path):
    outcome = old.run("backup", tmp_path / "den.zip")
    assert outcome.status == 0, outcome.output
    assert "hunter2" not in outcome.output
    return tmp_path / "den.zip"


def repack(
    path, members, *, sign=True, mode=0o600, compression=zipfile.ZIP_STORED, **manifest_changes
):
    with zipfile.ZipFile(path) as archive:
        contents = {name: archive.read(name) for name in archive.namelist()} | members
    manifest = json.loads(contents[MANIFEST]) | manifest_changes
    for name, data in members.items() if sign else ():
        manifest["files"][name] = {"sha256": sha256(data).hexdigest(), "mode": mode}
    with zipfile.ZipFile(path, "w", compression) as archive:
        for name, data in (contents | {MANIFEST: json.dumps(manifest)}).items():
            if data is not None:
                archive.writestr(name, data)


def test_a_blank_machine_gets_the_bridges_files_and_no_others(backup, blank):
    assert backup.stat().st_mode & 0o777 == 0o600
    assert "Would restore" in blank.run("restore", backup, "--dry-run").output
    assert not list(blank.root.iterdir())
    assert "no service yet" in blank.run("restore", backup).output
    assert blank.files() == FILES
    assert load_config(blank.root / CONFIG).mqtt.password == "hunter2"
    assert "already matches the backup" in blank.run("restore", backup).output
    assert blank.files() == FILES


@as_root
def test_new_files_are_the_services_and_old_ones_keep_their_owner(backup, blank):
    blank.write("etc/passwd", f"ledchain:x:{SERVICE}:{SERVICE}::/:/usr/sbin/nologin\n")
    blank.run("restore", backup)
    expected = {CONFIG: 0o600, "etc/ledchain": 0o755, "etc/ledchain/secrets/mqtt": 0o600}
    expected |= {STATE: 0o750, f"{STATE}/den.state.json": 0o644, f"{STATE}/den.lock": 0o644}
    assert {x: blank.rights(x) for x in expected} == {x: (SERVICE, expected[x]) for x in expected}
    assert blank.rights("var/lib") == (0, 0o755)

    blank.write(CONFIG, "id: den\n")
    (blank.root / CONFIG).chmod(0o664)
    blank.write(effect := "etc/ledchain/effects/tide.py", "# edited\n")
    os.chown(blank.root / effect, 1234, 1234)
    blank.run("restore", backup)
    assert blank.rights(CONFIG) == (SERVICE, 0o660)
    assert blank.rights(effect) == blank.rights(f"{effect}.before-restore-1") == (1234, 0o644)


@as_root
def test_under_sudo_the_backup_is_the_callers(old, tmp_path, monkeypatch):
    monkeypatch.setenv("SUDO_UID", "1234")
    monkeypatch.setenv("SUDO_GID", "1234")
    old.run("backup", old.root / "den.zip")
    assert old.rights("den.zip") == (1234, 0o600)


@as_root
def test_root_follows_no_link_that_the_service_has_made(backup, old, tmp_path):
    (roots := tmp_path / "roots").write_text("root's own")
    (link := old.root / STATE / "den.presets.json").unlink()
    link.symlink_to(roots)
    os.lchown(link, SERVICE, SERVICE)
    assert "link to another's file" in old.run("restore", backup).output
    assert "link to another's file" in old.run("backup", tmp_path / "new.zip").output
    assert roots.read_text() == "root's own"
    link.unlink()
    (link := tmp_path / "latest.zip").symlink_to(backup)
    os.lchown(link, SERVICE, SERVICE)
    assert "link to another's file" in old.run("backup", link, "--force").output


def test_a_restore_loses_nothing(backup, old):
    for n in (1, 2):
        old.write(CONFIG, f"chains: [broken {n}")
        old.write("etc/ledchain/effects/later.py", "# a later effect")
        old.write("etc/ssl/ca.pem", "a renewed certificate")
        before, outcome = old.files(), old.run("restore", backup)
        kept = {CONFIG: FILES[CONFIG], f"{CONFIG}.before-restore-{n}": f"chains: [broken {n}"}
        assert old.files() == before | kept
        assert f"kept as config.yaml.before-restore-{n}" in outcome.output
        assert "ca.pem differs" in outcome.output


def test_what_is_true_of_the_broker_and_the_leds_is_not_restored(old, blank, tmp_path):
    old.write(record := f"{STATE}/den.iseled-dash.json", '{"setup": "old", "counted": 8}')
    old.run("backup", backup := tmp_path / "den.zip")
    blank.write(state := f"{STATE}/den.state.json", '{"retained_topics": ["light/later"]}')
    blank.run("restore", backup)
    assert json.loads(blank.files()[state])["retained_topics"] == ["light/dash", "light/later"]
    assert json.loads(blank.files()[record]) == {"setup": "", "counted": 8}


def test_the_first_releases_calibration_is_backed_up(old, blank, tmp_path):
    name = "calibration-dash.virtual.json"
    (old.root / STATE / f"den.{name}").rename(old.root / STATE / name)
    old.run("backup", backup := tmp_path / "den.zip")
    blank.run("restore", backup)
    assert blank.files() == FILES


@pytest.mark.parametrize(
    "text", ["chains:\n  a: {part: apa102, leds: 1, virtual: true}", "{chains: {a: *}}"]
)
def test_a_bridge_named_after_its_host_keeps_its_id(old, blank, tmp_path, monkeypatch, text):
    old.write(CONFIG, text.replace("*", "{part: apa102, leds: 1, virtual: true}"))
    monkeypatch.setattr("socket.gethostname", lambda: "den")
    old.run("backup", backup := tmp_path / "den.zip")
    monkeypatch.setattr("socket.gethostname", lambda: "raspberrypi")
    assert "gains `id: den`" in blank.run("restore", backup).output
    assert load_config(blank.root / CONFIG).id == "den"


def test_files_outside_the_configs_folder_may_be_missing(old, blank, tmp_path):
    (secret := tmp_path / "elsewhere").write_text("hunter2")
    old.write(CONFIG, FILES[CONFIG].replace("secrets/mqtt", str(secret)))
    old.run("backup", backup := tmp_path / "den.zip")
    secret.unlink()
    blank.run("restore", backup)
    assert load_config(blank.root / CONFIG).mqtt.password == "hunter2"


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda x: x.write_text("id: den\n"), "is not a backup"),
        (lambda x: zipfile.ZipFile(x, "w").close(), "is not a backup"),
        (lambda x: x.unlink(), "cannot be read"),
        (lambda x: x.write_bytes(x.read_bytes()[:-30]), "is damaged: it is cut short"),
        (lambda x: repack(x, {"effects/tide.py": b"#"}, sign=False), "tide.py has changed"),
        (lambda x: repack(x, {"effects/tide.py": None}, sign=False), "added or removed"),
        (lambda x: repack(x, {"effects/../../x.py": b""}), "not a valid name"),
        (lambda x: repack(x, {"state/supplies.json": b"{}"}), "not a valid name"),
        (lambda x: repack(x, {"named/mqtt.tls.key": b""}), "do not match those"),
        (lambda x: repack(x, {"effects/tide.py": b""}, mode=0o4755), "is damaged"),
        (lambda x: repack(x, {}, compression=zipfile.ZIP_BZIP2), "is damaged"),
        (lambda x: x.write_bytes(pack(replace(unpack(x), members={}))), "added or removed"),
        (lambda x: repack(x, {}, version=2), "newer ledchain"),
        (lambda x: repack(x, {}, id="../x"), "is damaged"),
        (lambda x: repack(x, {}, id="other"), "cannot be used"),
        (lambda x: repack(x, {"state/state.json": b'{"version": 2}'}), "newer ledchain"),
        (lambda x: repack(x, {"config.yaml": FILES[CONFIG].encode() + b"x: 1"}), "unknown key"),
    ],
)
def test_a_bad_backup_is_refused_before_anything_is_written(backup, blank, damage, message):
    damage(backup)
    outcome = blank.run("restore", backup)
    assert (outcome.status, list(blank.root.iterdir())) == (1, [])
    assert message in outcome.output


def test_no_changed_byte_gives_other_files(backup):
    data, members, refused = backup.read_bytes(), unpack(backup).members, 0
    for at in range(0, len(data), 7):
        backup.write_bytes(data[:at] + bytes([data[at] ^ 0x55]) + data[at + 1 :])
        try:
            assert unpack(backup).members == members
        except BackupError:
            refused += 1
    assert refused > len(data) / 14


def test_another_bridges_backup_needs_force_and_neither_may_run(backup, blank):
    blank.write(CONFIG, text := "id: hall\nchains: {a: {part: apa102, leds: 1, virtual: true}}")
    assert "is the config of hall: pass --force" in blank.run("restore", backup).output
    with exclusive(load_config(blank.root / CONFIG, state_dir=blank.root / STATE)):
        assert "hall is already running" in blank.run("restore", backup, "--force").output
    assert blank.files() == {CONFIG: text}
    blank.run("restore", backup, "--force")
    assert blank.files() == FILES | {f"{CONFIG}.before-restore-1": text}


def test_a_failed_write_undoes_the_others(backup, old, monkeypatch):
    old.write(CONFIG, f"{FILES[CONFIG]}# edited\n")
    old.write("etc/ledchain/dash.yaml", "# edited\n")
    (old.root / STATE / "den.presets.json").unlink()
    before, real_open = old.files(), os.open

    def full_disk(name, *arguments, **options):
        if Path(name).name == ".config.yaml.tmp":
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        return real_open(name, *arguments, **options)

    monkeypatch.setattr(os, "open", full_disk)
    assert "No space left on device. Nothing has been" in old.run("restore", backup).output
    assert old.files() == before

    def failing_disk(path, target, real_replace=Path.replace):
        if "before-restore" in path.suffix:
            raise OSError(errno.EROFS, os.strerror(errno.EROFS))
        return real_replace(path, target)

    monkeypatch.setattr(Path, "replace", failing_disk)
    output = old.run("restore", backup).output
    assert output.endswith("kept as *.before-restore-1\n")
    assert old.files()["etc/ledchain/dash.yaml.before-restore-1"] == "# edited\n"


def test_only_a_backup_is_overwritten_and_only_when_asked(backup, old):
    assert "is not a valid backup" in old.run("backup", old.root / CONFIG, "--force").output
    assert old.files()[CONFIG] == FILES[CONFIG]
    old.write("etc/ledchain/effects/new.py", "")
    backup.chmod(0o644)
    assert "replace it with --force" in old.run("backup", backup).output
    assert "effects/new.py" not in unpack(backup).members
    old.run("backup", backup, "--force")
    assert "effects/new.py" in unpack(backup).members
    assert backup.stat().st_mode & 0o777 == 0o600


def test_a_secret_that_its_folder_kept_private_stays_private(old, blank, tmp_path):
    (old.root / "etc/ledchain/secrets/mqtt").chmod(0o644)
    (old.root / "etc/ledchain/secrets").chmod(0o700)
    old.run("backup", backup := tmp_path / "den.zip")
    blank.run("restore", backup)
    assert blank.rights("etc/ledchain/secrets/mqtt")[1] == 0o600


def test_a_dash_is_not_taken_for_a_file_name(old, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    outcome = old.run("backup", "-")
    assert (outcome.status, Path("-").exists()) == (2, False)
    assert "standard output" in outcome.output


def test_force_replaces_the_backup_behind_a_link(backup, old, tmp_path):
    (link := tmp_path / "latest\a.zip").symlink_to(backup)
    old.write("etc/ledchain/effects/new.py", "")
    assert "latest\\x07.zip" in old.run("backup", link, "--force").output
    assert link.is_symlink()
    assert "effects/new.py" in unpack(backup).members


def test_a_folder_is_not_taken_for_the_config(backup, old):
    outcome = ledchain("restore", backup, "--config", old.root / "etc/ledchain")
    assert "is a folder: name the config file" in outcome.output


def test_a_backup_that_was_packed_again_is_named_as_such(backup, blank):
    with zipfile.ZipFile(backup, "w") as archive:
        archive.writestr(f"den/{MANIFEST}", "{}")
    assert "use the original" in blank.run("restore", backup).output


def test_a_backup_of_another_user_needs_sudo(backup, monkeypatch):
    def refuse(*_):
        raise PermissionError(errno.EACCES, "Permission denied")

    monkeypatch.setattr(Path, "open", refuse)
    monkeypatch.setattr(os, "geteuid", lambda: 1000)
    with pytest.raises(BackupError, match="with sudo"):
        unpack(backup)


def test_the_size_limit_holds_both_ways(old, blank, tmp_path, monkeypatch):
    old.write("etc/ledchain/effects/long.py", "#" * 20_000)
    old.run("backup", backup := tmp_path / "den.zip")
    monkeypatch.setattr("ledchain.admin.backup.archive.MAX_BYTES", 10_000)
    assert "larger than any backup" in blank.run("restore", backup).output
    assert "more than 0.01 MB" in old.run("backup", tmp_path / "new.zip").output
    assert not (tmp_path / "new.zip").exists()


def test_one_file_over_the_limit_is_neither_saved_nor_restored(old, blank, tmp_path):
    old.write("etc/ledchain/effects/long.py", "")
    os.truncate(huge := next(tmp_path.rglob("long.py")), MAX_BYTES + 1)
    assert "files come to more than 64 MB" in old.run("backup", tmp_path / "new.zip").output
    assert "is not a backup" in blank.run("restore", huge).output


def test_unzip_makes_private_files(backup):
    with zipfile.ZipFile(backup) as archive:
        assert {info.external_attr >> 16 & 0o777 for info in archive.infolist()} == {0o600}


def test_a_clock_that_says_1970_does_not_prevent_a_backup(backup):
    early = replace(unpack(backup), created=datetime(1970, 1, 1, tzinfo=UTC))
    backup.write_bytes(pack(early))
    assert unpack(backup) == early


@as_root
def test_a_config_of_root_stays_readable_for_the_service(backup, blank):
    blank.write("etc/passwd", f"ledchain:x:{SERVICE}:{SERVICE}::/:/usr/sbin/nologin\n")
    blank.write(CONFIG, "id: den\n")
    (blank.root / CONFIG).chmod(0o644)
    assert blank.run("restore", backup).status == 0
    assert blank.rights(CONFIG) == (0, 0o644)


@pytest.mark.parametrize(("folder_mode", "mode"), [(0o711, 0o644), (0o750, 0o640), (0o700, 0o600)])
def test_a_folder_takes_away_only_the_rights_that_it_blocks(folder_mode, mode):
    with TemporaryDirectory(dir="/tmp") as folder:  # the folders above `tmp_path` are private
        (path := Path(folder, "password")).touch()
        path.chmod(0o644)
        path.parent.chmod(folder_mode)
        assert effective_mode(path) == mode


def test_a_folder_in_the_place_of_a_file_is_refused(backup, blank):
    (blank.root / STATE / "den.presets.json").mkdir(parents=True)
    assert "den.presets.json is not a file" in blank.run("restore", backup).output
    assert not blank.files()


def test_a_folder_that_cannot_be_listed_fails_the_backup(old, tmp_path):
    old.write(CONFIG, f"{FILES[CONFIG]}state_dir: dash.yaml\n")
    assert "dash.yaml cannot be read" in old.run("backup", tmp_path / "den.zip").output
    assert not (tmp_path / "den.zip").exists()


def test_no_bridge_can_start_during_a_restore(backup, old, blank, monkeypatch):
    config, locked = load_config(old.root / CONFIG, state_dir=blank.root / STATE), []
    monkeypatch.setattr(restore, "apply", lambda *_: locked.append(runs_here(config)))
    blank.run("restore", backup)
    assert (locked, runs_here(config)) == ([True], False)


def test_a_running_bridge_is_found_after_its_id_was_edited(backup, old):
    with exclusive(load_config(old.root / CONFIG, state_dir=old.root / STATE)):
        old.write(CONFIG, FILES[CONFIG].replace("id: den", "id: hall"))
        assert "den is already running" in old.run("restore", backup, "--force").output
