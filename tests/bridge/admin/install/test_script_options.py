"""scripts/install checks its options before it installs or builds anything."""

import os
import subprocess

import click
import pytest

from ledchain.cli import init
from tests.support.processes import ROOT

ACCEPTED = (1, "This needs root. Run it with sudo.\n")


def run_without_root(*words):
    """Never as root, so that the script cannot change this machine."""
    result = subprocess.run(
        ["bash", "-s", "--", *words],
        input=(ROOT / "scripts/install").read_text(),
        user=65_534 if os.geteuid() == 0 else None,
        cwd="/",
        capture_output=True,
        text=True,
    )
    return result.returncode, result.stderr


@pytest.mark.parametrize("word", ["--remov", "--uninstall", "update", "--purge", "--leds"])
def test_a_wrong_option_is_refused_at_once(word):
    status, output = run_without_root("--yes", word)
    assert (status, word in output, "--help" in output) == (2, True, True)


def test_every_option_of_init_is_accepted():
    words = []
    for option in (x for x in init.command.params if isinstance(x, click.Option)):
        for name in (*option.opts, *option.secondary_opts):
            words += [name] if option.is_flag else [name, "--purge", f"{name}=a b"]
    assert run_without_root(*words) == ACCEPTED
    assert run_without_root("--purge", "--remove", "-y") == ACCEPTED
