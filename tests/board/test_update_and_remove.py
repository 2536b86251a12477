"""scripts/install on an existing installation: run again, update, fail and remove.

These tests replace the installation that the others share, so this file's name sorts last. They
follow on from each other, as each build takes minutes.
"""

import re
import shlex
import subprocess

import pytest

from tests.support.board_install import (
    BUILD_SECONDS,
    CLONE,
    CONFIG,
    INSTALL,
    PASSWORD_FILE,
    USERNAME,
    install,
    unit_state,
)
from tests.support.board_service import Service, config_with
from tests.support.processes import ROOT

RELEASE = "7594098"
UNIT = "/etc/systemd/system/ledchain.service"
LEDS, GREEN, BLUE = 20, (0, 255, 0), (0, 0, 255)
BOOT = {
    "/boot/firmware/config.txt": "dtparam=audio=on\n[cm4]\notg_mode=1\n",
    "/boot/firmware/cmdline.txt": "console=tty1 rootwait\n",
}


def read(board, *paths):
    return [board.run(f"cat {path}") for path in paths]


def existing(board, *paths):
    return board.run(f"ls -d {' '.join(paths)} 2>/dev/null || true").split()


@pytest.fixture
def like_a_pi_4(board):
    """Give the board a Pi's model name and boot files, which it does not boot from."""
    board.ensure()
    board.run("mkdir -p /boot/firmware; printf 'Raspberry Pi 4 Model B' >/run/model")
    board.run("mount --bind /run/model /proc/device-tree/model")
    for path, text in BOOT.items():
        board.write(path, text)
    yield
    board.run("umount /proc/device-tree/model; rm -rf /boot/firmware /run/ledchain-install.reboot")


def test_a_second_run_adds_boot_settings_and_remove_undoes_all(board, installation, like_a_pi_4):
    config = config_with("strip: {part: ws2812b, leds: 400, spi: /dev/spidev0.0}")
    board.write(CONFIG, config)
    status, output = install(board)
    assert (status, "Building" in output, "sudo reboot" in output) == (0, False, True)
    settings, cmdline = read(board, *BOOT)
    assert "[all]\ndtparam=spi=on\n[pi4]\ncore_freq_min=500\n[all]\n" in settings
    assert cmdline == "console=tty1 rootwait spidev.bufsiz=65536\n"
    assert unit_state(board) == ["active", "enabled"]

    status, output = install(board, "--remove --yes")
    assert (status, "- dtparam=spi=on" in output) == (0, True)
    assert read(board, *BOOT, CONFIG) == [*BOOT.values(), config]
    assert unit_state(board) == ["inactive", "not-found"]
    program = ("/opt/*", "/usr/local/bin/*", "/usr/local/share/*/*/*ledchain*", f"{UNIT}*")
    assert existing(board, *program, "/var/lib/ledchain") == ["/var/lib/ledchain"]
    assert board.run(f"find '{CLONE}' ! -user pi") == ""


def test_purge_deletes_the_data_and_the_user(board, installation):
    assert install(board, "--remove --purge --yes").status == 0
    assert existing(board, "/opt/*", "/etc/ledchain", "/var/lib/ledchain") == []
    assert board.attempt("id ledchain").status == 1


@pytest.fixture(scope="module")
def released(board, clone):
    """The released version, installed by its own docs/install.md, with a green light."""
    archive = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, capture_output=True)
    if archive.returncode:
        pytest.skip(f"the release {RELEASE} is not here: clone with the whole history")
    (board.shared / "release.tar").write_bytes(archive.stdout)
    board.ensure()
    assert install(board, "--remove --purge --yes").status == 0
    board.run("mkdir /root/release; tar -xf release.tar -C /root/release")
    guide = board.run("cat /root/release/docs/install.md")
    for command in re.search(r"```sh\nsudo apt .*?\n(.*?)```", guide, re.DOTALL)[1].splitlines():
        quicker = command.replace("pip install", "pip install --no-compile")
        board.run(f"cd /root/release; {quicker}", BUILD_SECONDS)
    board.run(f"install -D -m 600 /root/mqtt-password {PASSWORD_FILE}")
    board.run(
        f"sudo ledchain init --yes --part sk9822 --leds {LEDS} --host localhost "
        f"--username {USERNAME} --password-file {PASSWORD_FILE}"
    )
    for command in re.findall(r"^  (sudo .*)$", board.run("sudo ledchain service"), re.MULTILINE):
        board.run(command)
    service = Service(board)
    service.wait_until_online()
    service.set("strip", "#00ff00")
    service.wait_for_leds((LEDS, GREEN))
    return service


def assert_release_runs(board, service):
    board.run(
        "test ! -L /opt/ledchain -a ! -e /opt/ledchain/lib/python3.13/site-packages/ledchain/app"
    )
    assert unit_state(board) == ["active", "enabled"]
    service.wait_until_online()
    for name, color in (("#0000ff", BLUE), ("#00ff00", GREEN)):
        service.set("strip", name)
        service.wait_for_leds((LEDS, color))


def test_a_build_that_fails_leaves_the_release_running(board, released):
    pid, pins = released.show("MainPID"), shlex.quote(f"{CLONE}/requirements/bridge.txt")
    board.run(f"sed -i.good 's/^hatchling==.*/hatchling==999/' {pins}")
    status, output = install(board)
    board.run(f"mv {pins}.good {pins}")
    assert (status, "The build did not finish" in output) == (1, True)
    assert existing(board, "/opt/ledchain-versions/*") == []
    assert released.show("MainPID") == pid
    assert_release_runs(board, released)


def test_a_refused_config_leaves_the_release_running(board, released):
    pid, (config,) = released.show("MainPID"), read(board, CONFIG)
    board.write(CONFIG, f"{config}colour: red\n")
    status, output = install(board)
    board.write(CONFIG, config)
    assert (status, "This version cannot use the config" in output) == (2, True)
    assert released.show("MainPID") == pid
    assert_release_runs(board, released)


@pytest.fixture
def new_run_module(board, released):
    """`ledchain run` in the environment that the test before has built."""
    pattern = "/opt/ledchain-versions/*/lib/python3*/site-packages/ledchain/cli/run.py"
    (path,) = existing(board, pattern)
    board.run(f"cp -p {path} /root/run.py")
    yield path
    board.run(f"cp -p /root/run.py {path}")


def test_a_service_that_does_not_start_is_rolled_back(board, released, new_run_module):
    before = read(board, UNIT, CONFIG)
    board.write(new_run_module, "raise SystemExit('a fault in the new version')\n")
    status, output = install(board)
    assert (status, "a fault in the new version" in output) == (1, True)
    assert "The version from before is running again." in output
    assert read(board, UNIT, CONFIG) == before
    assert_release_runs(board, released)


def test_ctrl_c_during_the_switch_is_rolled_back(board, released, new_run_module):
    before = read(board, UNIT, CONFIG)
    board.write(new_run_module, "import time\ntime.sleep(3600)\n")
    status, output = board.attempt(
        f"set -m; {INSTALL} --yes >/root/log 2>&1 & "
        "until grep -q 'Starting the service' /root/log; do sleep 1; done; sleep 3; "
        "kill -INT -- -$!; wait $! || { cat /root/log; exit 1; }"
    )
    assert (status, "The version from before is running again." in output) == (1, True), output
    assert read(board, UNIT, CONFIG) == before
    assert_release_runs(board, released)


def test_the_update_keeps_the_config_and_the_light(board, released):
    config = read(board, CONFIG)
    status, output = install(board)
    assert (status, "Chain strip is online." in output) == (0, True)
    released.wait_for_leds((LEDS, GREEN), since=len(board.pins.spi_bytes()))
    assert read(board, CONFIG) == config
    assert (
        existing(board, "/opt/ledchain-versions/*") == board.run("readlink /opt/ledchain").split()
    )
    # The released bridge does not know the request behind this command.
    board.run("sudo ledchain set strip --color '#0000ff'")
    released.wait_for_leds((LEDS, BLUE))
    assert board.run("sudo ledchain service --output -") == board.run(f"cat {UNIT}")
