"""scripts/install in a 32-bit Debian that has no pip settings. Needs root and an x86 machine."""

import os
import re
import shutil
import subprocess

import pytest

from tests.support.board_install import CLONED
from tests.support.processes import ROOT

CERTIFICATES = os.environ.get("PIP_CERT", "/etc/ssl/certs/ca-certificates.crt")
INSTALL = (
    "/clone/scripts/install --yes --device virtual --part everlight-el3534 --leds 5 "
    "--host 127.0.0.1 --skip-login"
)
ENCODE_INIT = (
    "from ledchain.wire.protocols.iseled.frames import *; print(encode(INIT, 1, 5).hex(' '))"
)


def run(*command):
    return subprocess.run(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)


@pytest.fixture(params=["bookworm", "trixie"])
def debian(request, tmp_path):
    """Runs a shell command in a new Debian, which has the working tree at /clone."""
    root = tmp_path / "root"
    archives = run("apt-get", "indextargets", "--no-release-info", "--format", "$(REPO_URI)")
    archive = re.search(r"(?m)^.*/debian/?$", archives.stdout)[0]
    made = run(
        *("mmdebstrap", "--variant=apt", "--arch=i386", "--include=python3,passwd"),
        *("--skip=check/qemu", request.param, root, f"deb {archive} {request.param} main"),
    )
    assert made.returncode == 0, made.stdout
    (root / "clone").mkdir()
    subprocess.run(["cp", "-r", "--parents", *CLONED, root / "clone"], cwd=ROOT, check=True)
    shutil.copy("/etc/hosts", root / "etc")
    shutil.copy(CERTIFICATES, root / "etc/host.crt")  # pip trusts what the host trusts
    yield lambda command: run(
        *("setarch", "i686", "unshare", "--pid", "--kill-child", "--mount-proc", f"--root={root}"),
        *("env", "-i", "LANG=C.UTF-8", "PIP_CERT=/etc/host.crt", "/bin/bash", "-lc", command),
    )
    shutil.rmtree(root)


def test_it_installs_with_debians_numpy_and_speaks_iseled(debian):
    installed = debian(INSTALL)
    assert installed.returncode == 0, installed.stdout
    python = "/opt/ledchain/bin/python -c"
    found = debian(f"{python} 'from gpiod import LineSettings; import numpy; print(numpy)'")
    assert "/usr/lib/python3/dist-packages/numpy" in found.stdout
    assert debian(f'{python} "{ENCODE_INIT}"').stdout.startswith("fc 00 05 66 42 24 84 21 08 ba 4f")
    selftest = debian("ledchain selftest")
    assert selftest.returncode == 0, selftest.stdout
