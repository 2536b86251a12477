"""Every command that takes `--config FILE` takes the file alone too."""

import pytest

from ledchain.config.loader import load_config
from tests.support.cli import ledchain


@pytest.fixture(autouse=True)
def _in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    "words",
    [
        "run none.yaml",
        "check none.yaml",
        "doctor none.yaml --root .",
        "service none.yaml --output -",
        "identify none.yaml",
        "identify a none.yaml",
        "selftest none.yaml a",
        "decode capture.bin none.yaml --record a",
    ],
)
def test_the_file_is_looked_for_and_its_absence_points_to_init(words):
    output = ledchain(*words.split()).output
    assert "none.yaml: cannot be read: No such file or directory: `ledchain init`" in output


def test_a_file_is_written_checked_and_used(tmp_path):
    options = ["--yes", "--skip-login", "--part", "apa102", "--leds", "5", "--device", "virtual"]
    assert ledchain("init", "my.yaml", *options).status == 0
    path = tmp_path / "my.yaml"
    assert load_config(path).chains[0].leds == 5
    path.write_text(f"{path.read_text()}state_dir: state\n")
    assert ledchain("identify", "my.yaml", "strip", "--seconds", 0).status == 0
    assert "name one of the chains" in ledchain("identify", "my.yaml", "other").output
    path.rename("plain")
    assert "The config is valid" in ledchain("check", "plain").output


def test_two_files_or_a_stray_word_are_refused(tmp_path):
    assert "name the config file once" in ledchain("check", "a.yaml", "-c", "b.yaml").output
    assert "such as config.yaml" in ledchain("init", "apa102", "--yes", "--skip-login").output
    assert not list(tmp_path.iterdir())
