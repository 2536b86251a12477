"""Each way in which an effect can go wrong is named, with its file and line."""

import os
from pathlib import Path

import numpy as np
import pytest

from ledchain.light.effects.scene import Scene
from ledchain.runtime.user_effects import process
from ledchain.runtime.user_effects.folder import EffectError, read_file, read_folder
from ledchain.runtime.user_effects.messages import Build, LoadScript, Render
from ledchain.runtime.user_effects.process import EffectProcess
from ledchain.runtime.user_effects.script import Script
from tests.support.own_effects import (
    BUILD_LINE,
    FRAME_LINE,
    LOAD_LINE,
    RENDER_LINE,
    effect_processes,
    source,
)

SCENE = Scene(4, np.ones(3, dtype=np.float32), 50, 50, ())


def first_problem(text, monkeypatch):
    """Without a process, for mistakes that need none."""
    monkeypatch.setattr("ledchain.runtime.user_effects.script.REGISTERED", registered := {})
    monkeypatch.setattr("ledchain.light.effects.scene.REGISTERED", registered)
    script = Script()
    data = text.encode() if isinstance(text, str) else text
    for request in (
        LoadScript(b"x.py", data),
        Build(1, 4, [1] * 3, 5, 5, (), []),
        Render(1, [(9, 0)]),
    ):
        if (answer := script.answer(request)).problem:
            return answer.line, answer.problem
    return None, np.frombuffer(answer.frames[0], np.float32).tolist()


@pytest.mark.parametrize(
    ("text", "line", "said"),
    [
        (source(load="def"), LOAD_LINE, "SyntaxError"),
        (source(load="import no_such_thing"), LOAD_LINE, "no_such_thing"),
        (source(load="sys.exit(0)"), LOAD_LINE, "calls sys.exit()"),
        ("x = 1", 1, "no function under @effect()"),
        (source().replace("@effect()", "@effect"), 4, "with its brackets"),
        (source() + "@effect()\ndef other(scene): pass", 11, "a second effect"),
        (source(options="seconds=60"), 4, "seconds must be a function"),
        (source(options="seconds=lambda _: np.nan"), 4, "seconds must be a function"),
        (source(build="1 / 0"), BUILD_LINE, "ZeroDivisionError"),
        (source(build="scene.hertz('a', 1)"), BUILD_LINE, "must be numeric"),
        (source(build="return None"), 4, "must return a function"),
        (source(frame="raise KeyboardInterrupt"), FRAME_LINE, "KeyboardInterrupt"),
        (source(frame="render(now, elapsed)"), FRAME_LINE, "RecursionError"),
        (source(result="return"), RENDER_LINE, "not None"),
        (source(result="return 'red'"), RENDER_LINE, "not str"),
        (source(result="return np.ones((4, 3)) * 1j"), RENDER_LINE, "complex"),
        (source(result="return [[1, 1, 1], [1]]"), RENDER_LINE, "3 numbers"),
        (source(result="return np.ones(4)"), RENDER_LINE, "(4, 3), not (4,)"),
        (source(result="return np.full((4, 3), np.nan)"), RENDER_LINE, "NaN"),
        (source(result="return np.full((4, 3), 255)"), RENDER_LINE, "0 to 1, not from 255"),
        (source(result="return np.full((4, 3), -0.5)"), RENDER_LINE, "0 to 1, not from -0.5"),
    ],
    ids=lambda value: str(value)[-20:],
)
def test_a_mistake_is_named_with_its_line(monkeypatch, text, line, said):
    found_line, problem = first_problem(text, monkeypatch)
    assert said in problem
    assert found_line == line


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_list_with_rounding_errors_is_a_frame_however_the_file_was_saved(monkeypatch, encoding):
    text = source(load="'é'", result="return [[1.0001, -0.0001, True]] * 4").replace("\n", "\r\n")
    assert first_problem(text.encode(encoding), monkeypatch) == (None, [1, 0, 1] * 4)


def run(path, text):
    path.write_text(text)
    with EffectProcess(read_file(path)) as running:
        running.load()
        running.build(1, SCENE)
        return [running.render(1, [(1.8e9, 0.0)]) for _ in range(5)]


@pytest.mark.parametrize(
    ("limit", "code", "line", "said"),
    [
        ("LOAD_SECONDS", {"load": "time.sleep(999)"}, LOAD_LINE, "hangs.*while loading"),
        ("BUILD_SECONDS", {"build": "while scene: pass"}, BUILD_LINE, "hangs.*while building"),
        ("FRAME_SECONDS", {"frame": "re.match('(a*)*b', 'a' * 99)"}, FRAME_LINE, "hangs.*frame"),
        ("_SLOW_SECONDS", {"frame": "time.sleep(0.17)"}, RENDER_LINE, "too slow"),
        (None, {"frame": "ctypes.string_at(0)"}, FRAME_LINE, "crashes Python: Segm"),
        (None, {"frame": "os._exit(3)"}, RENDER_LINE, "ends Python with status 3"),
        (None, {"build": "bytearray(300 << 20)"}, BUILD_LINE, "MemoryError"),
    ],
)
def test_what_only_a_process_survives(tmp_path, monkeypatch, limit, code, line, said):
    if limit:
        monkeypatch.setattr(process, limit, 0.5)
    (folder := tmp_path / "Küche").mkdir()
    with pytest.raises(EffectError, match=f"Küche/bad.py, line {line}: {said}"):
        run(folder / "bad.py", source(**code))
    assert not effect_processes(os.getpid())


def test_an_effect_gets_neither_the_password_nor_the_watchdog(tmp_path, monkeypatch):
    monkeypatch.setenv("LEDCHAIN_MQTT_PASSWORD", "secret")
    monkeypatch.setenv("NOTIFY_SOCKET", str(tmp_path / "notify"))
    load = "raise Exception([os.getenv('LEDCHAIN_MQTT_PASSWORD'), os.getenv('NOTIFY_SOCKET')])"
    with pytest.raises(EffectError, match=r"\[None, None\]"):
        run(tmp_path / "nosy.py", source(load=load))


@pytest.mark.skipif(os.geteuid() != 0, reason="needs root")
def test_under_root_an_effect_runs_as_its_owner(tmp_path):
    (path := tmp_path / "who.py").touch()
    os.chown(path, 65534, 65534)
    with pytest.raises(EffectError, match=r"\(65534, 65534, \[\]\)"):
        run(path, "import os\nraise Exception((os.getuid(), os.getgid(), os.getgroups()))")


def test_files_that_cannot_be_effects_are_named_and_the_rest_is_taken(tmp_path):
    good = ("My Glow.py", "_draft.py", "._my_glow.py", "notes.txt")
    for name in (*good, "fire.py", "Off.py", "none.py", "painting.py", "my_glow.py", "a+b.py"):
        (tmp_path / name).touch()
    (tmp_path / "big.py").write_bytes(b"#" * 256_001)
    (tmp_path / "gone.py").symlink_to("nowhere")
    os.mkfifo(tmp_path / "pipe.py")
    files, failures = read_folder(tmp_path)
    assert list(files) == ["my_glow"]
    said = {Path(text.split(": ")[0]).stem: text for text in failures}
    expected = dict.fromkeys(("fire", "Off", "none", "painting"), "is built in")
    expected |= {"my_glow": "same name", "a+b": "rename", "big": "larger", "pipe": "not a file"}
    expected |= {"gone": "cannot be read"}
    assert said.keys() == expected.keys()
    assert all(words in said[name] for name, words in expected.items())


def test_a_missing_or_crowded_folder_is_named(tmp_path):
    assert "effects_dir cannot be read" in read_folder(tmp_path / "none")[1][0]
    for number in range(66):
        (tmp_path / f"e{number:02}.py").touch()
    files, (failure,) = read_folder(tmp_path)
    assert len(files) == 64
    assert "e64.py: is over the limit of 64" in failure


def test_systemd_stopping_the_service_leaves_the_last_frame_to_be_drawn(tmp_path):
    frames = run(tmp_path / "calm.py", source(frame="os.kill(os.getpid(), 15)"))
    assert frames[-1][0].tolist() == [[0, 0, 1]] * 4
