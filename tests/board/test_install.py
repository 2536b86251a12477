"""A first `sudo scripts/install`, on 64-bit ARM with Python 3.13."""

import re

from tests.support.board_install import CLONE, CONFIG, INSTALL, PASSWORD, PASSWORD_FILE
from tests.support.processes import ROOT


def test_it_ends_with_a_dim_warm_light_on_every_led(installation):
    assert "Chain strip should now be lit." in installation.output
    assert len(installation.leds) == 144
    assert all(128 > red > green >= blue for red, green, blue in installation.leds)


def test_the_service_runs_now_and_at_boot(installation):
    assert installation.unit_state == ["active", "enabled"]


def test_doctor_finds_nothing_wrong(installation):
    status, output = installation.doctor
    assert status == 0, output
    assert "ledchain may use /dev/spidev0.0" in output
    assert "Problems: 0. Warnings: 0." in output


def test_the_password_is_only_in_a_private_file(board, installation):
    assert board.run(f"stat -c '%U %a' {PASSWORD_FILE}").strip() == "ledchain 600"
    assert PASSWORD not in installation.output + installation.config + board.run("journalctl")


def test_the_clone_has_no_new_files(board, installation):
    assert board.run(f"find '{CLONE}' ! -user pi") == ""


def test_the_dependencies_have_their_pinned_versions(board, installation):
    names = board.run("cd /opt/ledchain/lib/python3*/site-packages; ls -d *.dist-info")
    found = re.findall(r"(\S+)-(\S+)\.dist-info", names.lower())
    installed = {f"{re.sub('[_.]', '-', x)}=={v}" for x, v in found if x not in ("pip", "ledchain")}
    assert any(pin.startswith("gpiod==") for pin in installed)
    assert installed <= set((ROOT / "requirements/bridge.txt").read_text().split())


def test_bash_completes_the_command(board, installation):
    script = "/usr/local/share/bash-completion/completions/ledchain"
    words = "COMP_LINE='ledchain check --con'; COMP_POINT=20; _ledchain ledchain --con"
    assert board.run(f"source {script}; {words}; echo $COMPREPLY").strip() == "--config"


def test_it_needs_root_except_for_its_help(board, installation):
    as_user = f"setpriv --reuid pi --regid pi --clear-groups {INSTALL}"
    assert board.attempt(as_user) == (1, "This needs root. Run it with sudo.\n")
    assert "--remove" in board.run(f"{as_user} --help")


def test_a_second_run_at_the_same_time_is_refused(board, installation):
    status, output = board.attempt(f"flock /run/ledchain-install.lock {INSTALL} --remove --yes")
    assert (status, "Another scripts/install is running" in output) == (1, True)
    board.run(f"test -x /opt/ledchain/bin/ledchain -a -f {CONFIG}")
