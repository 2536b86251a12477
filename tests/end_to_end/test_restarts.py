"""Power cuts, bad disks and clocks, and config changes under a running bridge."""

import errno
import json
import signal
import subprocess
import sys

import numpy as np
import pytest

from tests.support.bridge_on_spi import ON_SPI, frames
from tests.support.processes import ROOT, eventually

RED, GREEN, BLUE, WHITE, DARK = [1, 0, 0], [0, 1, 0], [0, 0, 1], [1, 1, 1], [0, 0, 0]


@pytest.fixture
def chains(spi):
    return f"""
shelf:
  part: hd108
  leds: 3
  spi: {{device: {spi}}}
  segments:
    a: {{leds: 1}}  # by the door
    b: {{leds: 2}}
"""


def saved(bridge):
    path = bridge.state_dir / "den.state.json"
    return json.loads(path.read_text())["lights"] if path.exists() else {}


def problems(client):
    return [problem["code"] for problem in client.latest("status")["problems"]]


def test_after_a_power_cut_the_first_frame_is_the_last_state(start_bridge, client, chains, spi):
    bridge = start_bridge(chains, module=ON_SPI)
    client.set("shelf", "#ff0000")
    client.set("b", "OFF")
    eventually(lambda: (lights := saved(bridge)) and lights["a"]["on"] and not lights["b"]["on"])
    bridge.kill()
    client.wait("availability", "offline")
    count = len(frames(spi))
    bridge.start()
    client.wait("availability", "online")
    client.wait("chain/shelf/availability", "online")
    assert eventually(lambda: frames(spi)[count:]) == [[RED, DARK, DARK]]


def test_sigterm_saves_and_leaves_the_leds_at_their_target(start_bridge, client, chains, spi):
    bridge = start_bridge(chains, module=ON_SPI)
    client.set("a", {"color": "#00ff00", "transition": 600})
    assert bridge.stop() == 0
    client.wait("availability", "offline")
    assert saved(bridge)["a"]["rgb"] == [0, 255, 0]
    assert frames(spi)[-1] == [GREEN, DARK, DARK]


def test_power_on_can_be_on_or_off(start_bridge, client, chains, spi):
    chains = chains.replace("leds: 1}", "leds: 1, power_on: on}")
    bridge = start_bridge(chains, module=ON_SPI, top="power_on: off")
    assert eventually(lambda: frames(spi)) == [[WHITE, DARK, DARK]]
    client.set("shelf", "#0000ff")
    client.set("a", "OFF")
    bridge.stop()
    count = len(frames(spi))
    bridge.start()
    assert eventually(lambda: frames(spi)[count:]) == [[BLUE, DARK, DARK]]


@pytest.mark.parametrize("content", ['{"version": 1, "li', '{"version": 99}'])
def test_an_unusable_state_file_is_kept(start_bridge, client, chains, tmp_path, content):
    (tmp_path / "den-state").mkdir()
    (tmp_path / "den-state" / "den.state.json").write_text(content)
    bridge = start_bridge(chains, module=ON_SPI)
    assert client.set("a", "ON")["state"] == "ON"
    assert problems(client) == (["state_not_saved"] if "99" in content else ["file_set_aside"])
    assert bridge.stop() == 0
    assert content in [path.read_text() for path in bridge.state_dir.iterdir()]


@pytest.mark.parametrize("number", [errno.ENOSPC, errno.EROFS])
def test_a_bad_disk_does_not_stop_the_lights(start_bridge, client, chains, spi, tmp_path, number):
    disk = tmp_path / "disk"
    disk.write_text(str(number))
    bridge = start_bridge(chains, module=ON_SPI, env={"LEDCHAIN_TEST_DISK": str(disk)})
    eventually(lambda: problems(client) == ["state_not_saved"])
    client.set("a", "#ff0000")
    eventually(lambda: frames(spi)[-1] == [RED, DARK, DARK])
    disk.unlink()
    client.set("b", "ON")
    eventually(lambda: not problems(client))
    assert saved(bridge)["a"]["rgb"] == [255, 0, 0]


def test_a_jumping_clock_does_not_disturb_a_fade(start_bridge, client, chains, spi, tmp_path):
    clock = tmp_path / "clock"
    start_bridge(chains, module=ON_SPI, env={"LEDCHAIN_TEST_CLOCK": str(clock)})
    client.set("a", {"color": "#ff0000", "transition": 300})
    for offset in (0, 10**8, -(10**8)):
        clock.write_text(str(offset))
        count = len(frames(spi))
        eventually(lambda count=count: len(frames(spi)) > count + 3)
    red = np.array(frames(spi))[:, 0, 0]
    assert (np.diff(red) > 0).all()
    assert red[-1] < 0.1


def test_a_second_process_on_the_same_config_is_refused(start_bridge, chains):
    bridge = start_bridge(chains, module=ON_SPI)
    second = subprocess.run(bridge.command, capture_output=True, text=True, cwd=ROOT, timeout=60)
    assert (second.returncode, "already running" in second.stderr) == (1, True)


def test_a_bad_config_exits_with_2_and_no_traceback(tmp_path):
    path = tmp_path / "ledchain.yaml"
    path.write_text("chains:\n  shelf:\n    part: apa102\n    ledz: 3\n    virtual: {}\n")
    command = [sys.executable, "-m", "ledchain", "run", "--config", path]
    result = subprocess.run(command, capture_output=True, text=True, timeout=60)
    assert result.returncode == 2
    assert all(word in result.stderr for word in (str(path), "4", "ledz", "leds"))
    assert "Traceback" not in result.stderr


def test_editing_segments_does_not_disturb_the_other_lights(start_bridge, client, chains, spi):
    bridge = start_bridge(chains, module=ON_SPI)
    client.set("a", {"color": "#ff0000", "transition": 0})
    eventually(lambda: frames(spi)[-1][0] == RED)
    count = len(frames(spi))

    new = client.ask("create_segment", chain="shelf", name="Top <b>end</b>", leds="3")["id"]
    assert client.latest("info")["lights"][new]["name"] == "Top <b>end</b>"
    client.set(new, {"color": "#0000ff", "transition": 0})
    client.ask("delete_segment", id="b")
    client.ask("update_segment", id=new, leds="2-3")
    eventually(lambda: frames(spi)[-1] == [RED, BLUE, BLUE])
    assert client.latest("light/b") is None
    assert all(frame[0] == RED for frame in frames(spi)[count:])
    assert "# by the door" in bridge.config_path.read_text()

    bridge.config_path.write_text(bridge.config_path.read_text() + "# by hand\n")
    assert client.request("delete_segment", id="a")["status"] == "error"


def test_sighup_applies_the_file_unless_it_is_invalid(start_bridge, client, chains, spi):
    bridge = start_bridge(chains, module=ON_SPI)
    client.set("shelf", {"color": "#ff0000", "transition": 0})
    text = bridge.config_path.read_text()

    bridge.config_path.write_text(text.replace("b: {leds: 2}", "b: {leds: 1-2}"))
    bridge.process.send_signal(signal.SIGHUP)
    eventually(lambda: problems(client) == ["config_invalid"])
    assert "den.yaml" in client.request("reload")["error"]
    assert frames(spi)[-1] == [RED, RED, DARK]

    desk = "  desk: {part: apa102, leds: 1, virtual: {}}\n"
    bridge.config_path.write_text(text.replace("b: {leds: 2}", "b: {leds: 2-3, name: Wide}") + desk)
    bridge.process.send_signal(signal.SIGHUP)
    eventually(lambda: frames(spi)[-1] == [RED] * 3)
    client.wait("chain/desk/availability", "online")
    assert (problems(client), client.latest("info")["lights"]["b"]["name"]) == ([], "Wide")

    bridge.config_path.write_text(text.replace("leds: 3\n", "leds: 3\n    color_order: GRB\n"))
    client.ask("reload")
    eventually(lambda: frames(spi)[-1] == [GREEN, GREEN, DARK])
    assert client.latest("chain/desk/health") is None

    bridge.config_path.write_text(text[: text.index("  shelf:")].replace("id: den", "id: x") + desk)
    assert client.ask("reload") == {"restart_required": ["id"]}
    eventually(lambda: frames(spi)[-1] == [DARK] * 3)


def test_the_soak_script_finds_the_state_whole_after_every_kill():
    command = [sys.executable, "-m", "scripts.soak", "--kills", "3", "--max-age", "60"]
    result = subprocess.run(command, capture_output=True, text=True, cwd=ROOT, timeout=150)
    assert result.returncode == 0, result.stdout + result.stderr
    assert "3 kills" in result.stdout
