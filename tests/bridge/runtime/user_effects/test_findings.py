"""What `doctor` can say about own effects."""

import os
from types import SimpleNamespace

import pytest

from ledchain.admin.setup.effects import effect_findings
from ledchain.board.system import User
from ledchain.config.loader import parse_config
from tests.support.own_effects import BUILD_LINE, source

CHAIN = "chains: {strip: {part: apa102, leds: 1, virtual: {}}}"


@pytest.fixture
def folder(tmp_path):
    (path := tmp_path / "above/effects").mkdir(parents=True)
    (path / "mine.py").write_text(source())
    for each in (path.parent, path, path / "mine.py"):
        each.chmod(0o755)
    return path


def findings(folder, user=None):
    config = parse_config(f"effects_dir: {folder}\n{CHAIN}")
    return [f"{x.level}: {x.text}" for x in effect_findings(config, user)]


def test_without_a_folder_there_is_nothing_to_say():
    assert not list(effect_findings(parse_config(CHAIN)))


def test_a_broken_file_and_a_missing_folder_are_problems(folder):
    (folder / "bad.py").write_text(source(build="1 / 0"))
    (folder / "bad.py").chmod(0o644)
    works, fails = findings(folder)
    assert works == "ok: the own effect mine works"
    assert fails.startswith(f"problem: {folder}/bad.py, line {BUILD_LINE}: ZeroDivisionError")
    (missing,) = findings(folder / "gone")
    assert "effects_dir cannot be read" in missing


@pytest.mark.parametrize(("name", "mode"), [("mine.py", 0o666), (".", 0o1777), ("..", 0o777)])
def test_what_anyone_may_write_is_named_and_not_run(folder, name, mode):
    (path := (folder / name).resolve()).chmod(mode)
    problem, untried = findings(folder)
    assert problem.startswith(f"problem: other users may write to {path},")
    assert "not tried" in untried


def test_a_group_counts_only_if_it_has_another_member(folder, monkeypatch):
    folder.chmod(0o775)
    accounts = [SimpleNamespace(pw_name="me", pw_uid=os.geteuid(), pw_gid=folder.stat().st_gid)]
    monkeypatch.setattr("pwd.getpwall", lambda: accounts)
    assert findings(folder) == ["ok: the own effect mine works"]
    accounts.append(SimpleNamespace(pw_name="guest", pw_uid=54321, pw_gid=folder.stat().st_gid))
    assert "other users may write" in findings(folder)[0]


def test_another_owner_is_a_warning(folder):
    path = folder / "mine.py"
    if os.geteuid() == 0:
        os.chown(path, 54321, -1)
    assert any(f"owns {path}," in x for x in findings(folder, User("bridge", 54322, frozenset())))
    owner = User("bridge", path.stat().st_uid, frozenset())
    assert not any("owns" in x for x in findings(folder, owner))
