"""The wheels that the emulated board installs from, since it has no network."""

import os
import shutil
import subprocess
import sys
import tomllib

from tests.support.processes import ROOT

PYTHON = "3.13"
GLIBC_MINORS = range(17, 41)


def collect_wheels(folder):
    """Download the pinned dependencies of ledchain and of its build."""
    uv = shutil.which("uv", path=f"{ROOT}/.venv/uv/bin:{os.environ['PATH']}")
    folder.mkdir()
    build_tools = folder / "build.in"
    build_system = tomllib.loads((ROOT / "pyproject.toml").read_text())["build-system"]
    build_tools.write_text("\n".join(build_system["requires"]))
    # pip alone would choose among the pins by the host's Python, not the board's.
    pins = _run(
        *(uv, "pip", "compile", "pyproject.toml", build_tools),
        *("--constraints", "requirements/bridge.txt"),
        *("--python", sys.executable, "--python-version", PYTHON),
        *("--python-platform", f"aarch64-manylinux_2_{GLIBC_MINORS[-1]}"),
        *("--no-header", "--no-annotate"),
    )
    _run(
        *(uv, "tool", "run", "--python", sys.executable, "pip", "download", "--dest", folder),
        *("--no-deps", "--only-binary", ":all:", "--python-version", PYTHON),
        *(f"--platform=manylinux_2_{minor}_aarch64" for minor in GLIBC_MINORS),
        *pins.split(),
    )


def _run(*command):
    environment = os.environ | {"UV_NATIVE_TLS": "1"}
    result = subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout
