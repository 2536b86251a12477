"""Released import paths and names lead to today's, and disturb no other import."""

import importlib
import pkgutil
import subprocess
import sys

import pytest

from custom_components.ledchain._released import MODULES, NAMES
from tests.support.processes import ROOT

# In a new process, because a first use happens once. Home Assistant logs each blocking call.
FIRST_USE = """
import asyncio, sys
from homeassistant import block_async_io

async def main():
    block_async_io.enable()
    ledchain = await asyncio.to_thread(__import__, "custom_components.ledchain", fromlist=["_"])
    assert sys.modules.keys().isdisjoint(ledchain._released.MODULES)
    assert ledchain.broker is ledchain.link.broker
    from custom_components.ledchain.scenes import LAST_SCENE_CALL

asyncio.run(main())
"""


def test_a_released_path_gives_todays_module():
    for old, new in MODULES.items():
        assert importlib.import_module(old) is importlib.import_module(new)
        assert sys.modules[old].__spec__.name == new


def test_a_released_name_gives_todays_object():
    for old, new in NAMES.items():
        assert pkgutil.resolve_name(old) is pkgutil.resolve_name(new)


def test_other_paths_and_names_are_still_missing():
    for path in ("custom_components.ledchain.nothing", "custom_components.broker", "broker"):
        with pytest.raises(ModuleNotFoundError):
            importlib.import_module(path)
    with pytest.raises(AttributeError, match="has no attribute 'NOTHING'"):
        pkgutil.resolve_name("custom_components.ledchain.services.NOTHING")


def test_a_first_use_in_the_event_loop_is_no_blocking_call():
    run = subprocess.run(
        [sys.executable, "-c", FIRST_USE], cwd=ROOT, capture_output=True, text=True
    )
    assert (run.returncode, run.stderr) == (0, "")
