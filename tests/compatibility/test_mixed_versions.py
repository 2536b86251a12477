"""The released integration works with today's bridge, and the other way round.

Each pair is put together in a folder of its own. There a second pytest runs the release's
`tests/home_assistant`, and the tests in `mixed/`.
"""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.compatibility.conftest import RELEASES
from tests.support.processes import ROOT

# These compare the files of one version with each other.
NOT_ABOUT_A_PAIR = ["test_metadata.py"]
NOT_WITH_TODAYS_BRIDGE = [
    # It expects the integration to know every key of `info`, though a bridge may add keys. `mixed/`
    # has the same test without that.
    "--deselect=test_init.py::test_diagnostics",
    # It restarts the bridge to end a sunrise, which now carries on.
    "--deselect=test_scenes.py::test_a_scene_does_not_start_a_finished_sunrise_over",
]
# It expects a warning when no intent is on the call stack, which the integration does not read.
NOT_WITH_TODAYS_INTEGRATION = ["--deselect=test_internals.py::test_assists_intent_is_not_found"]
# The first release has a segment's light on its chain's device. Later ones give it a child of
# that device, so its tests are made to look at the parent. The light's own name moves to the child.
ON_THE_PARENT = """
def _chain_device_id(hass, entry):
    device = dr.async_get(hass).async_get(entry.device_id)
    return getattr(device, "parent_device_id", device.id)
"""
WITH_CHILD_DEVICES = {
    "test_handover.py": {
        "entry.device_id": "_chain_device_id(hass, entry)",
        "entry.original_name,": "er.async_get_full_entity_name(hass, entry),",
        "dict(entry.capabilities or {})": "{**(entry.capabilities or {}), 'group_entities': None}",
    },
    "test_init.py": {
        'er.async_get(hass).async_get("light.den_left").device_id': (
            '_chain_device_id(hass, er.async_get(hass).async_get("light.den_left"))'
        )
    },
}
OPTIONS = ["-q", "--numprocesses=2", "--no-cov", "--tb=short", "--show-capture=no"]


@pytest.mark.parametrize("todays", ["bridge", "custom_components"])
def test_the_released_tests_pass_with_one_side_from_today(released, tmp_path, todays):
    tree = shutil.copytree(released, tmp_path / "tree")
    shutil.rmtree(tree / todays)
    shutil.copytree(ROOT / todays, tree / todays)
    tests = tree / "tests/home_assistant"
    is_first = released.name == RELEASES[0]
    for name in ("test_pair.py", "test_zones.py") if is_first else ("test_pair.py",):
        shutil.copy(Path(__file__).with_name("mixed") / name, tests)
    for name in NOT_ABOUT_A_PAIR:
        (tests / name).unlink()
    for name, changes in WITH_CHILD_DEVICES.items() if is_first else ():
        text = (tests / name).read_text()
        for old, new in changes.items():
            assert old in text
            text = text.replace(old, new)
        (tests / name).write_text(text + ON_THE_PARENT)
    options = OPTIONS + (
        NOT_WITH_TODAYS_BRIDGE if todays == "bridge" else NOT_WITH_TODAYS_INTEGRATION
    )

    result = subprocess.run(
        [sys.executable, "-m", "pytest", *options, "--basetemp", tmp_path / "tmp", tests],
        cwd=tree,
        env=os.environ | {"PYTHONPATH": str(tree / "bridge")},  # ahead of the installed checkout
        stdout=subprocess.PIPE,
        text=True,
    )
    assert result.returncode == 0, result.stdout
