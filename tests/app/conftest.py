"""Containers of the image that scripts/lib/app-image builds. They share the host's loopback."""

import json
import os
import signal
import subprocess
from contextlib import contextmanager
from pathlib import Path

import pytest

from tests.support.app import LockedBroker, StandInSupervisor
from tests.support.processes import ROOT, Process


class Image:
    """One working container of the image, in which commands run as in a chroot."""

    def __init__(self, storage):
        folders = ["--root", f"{storage}/root", "--runroot", f"{storage}/run"]
        self.buildah = ["buildah", *folders, "--storage-driver", "vfs"]
        self.name = self.ask("from", "--pull-never", "ledchain-app")
        self.config = json.loads(self.ask("inspect", self.name))["Docker"]["config"]

    def ask(self, *words):
        return subprocess.check_output([*self.buildah, *words], text=True).strip()


class Container:
    """The image with its two folders. It never has the Supervisor's default address."""

    def __init__(self, image, folder, supervisor):
        self.image, self.env, self.user = image, dict(supervisor.env), "0:0"
        self.data, self.config, self._log = folder / "data", folder / "config", folder / "app.log"
        self.data.mkdir()
        self.config.mkdir()

    def _command(self, words):
        assert self.env["LEDCHAIN_SUPERVISOR_URL"].startswith("http://127.0.0.1:")
        return [
            *(*self.image.buildah, "run", "--isolation", "chroot", "--user", self.user),
            *("--cap-drop", "all", "--volume", f"{self.data}:/data"),
            *("--volume", f"{self.config}:/config"),
            *(f"--env={name}={value}" for name, value in self.env.items()),
            *(self.image.name, "--", *words),
        ]

    def run(self, *words):
        return subprocess.run(self._command(words), capture_output=True, text=True)

    def is_healthy(self):
        kind, *words = self.image.config["Healthcheck"]["Test"]
        assert kind == "CMD"
        return self.run(*words).returncode == 0

    @contextmanager
    def running(self):
        """Run the image's command until SIGTERM, and yield a function that signals it."""
        outer = Process(self._command(self.image.config["Cmd"]), self._log).start()
        try:
            yield lambda number: os.kill(_main_process(outer.pid), number)
        finally:
            if outer.process.poll() is None:
                os.kill(_main_process(outer.pid), signal.SIGTERM)
            status = outer.process.wait(30)
            print(self.log)
        assert status == 0

    @property
    def log(self):
        return self._log.read_text()


def _main_process(pid):
    """The container's first process, below buildah's own."""
    while Path(f"/proc/{pid}/comm").read_text().strip() != "ledchain":
        lists = Path(f"/proc/{pid}/task").glob("*/children")
        (pid,) = [int(child) for path in lists for child in path.read_text().split()]
    return pid


@pytest.fixture(scope="session")
def image():
    image = Image(subprocess.check_output([ROOT / "scripts/lib/app-image"], text=True).strip())
    yield image
    image.ask("rm", image.name)


@pytest.fixture
def broker(tmp_path):
    with LockedBroker(tmp_path) as mosquitto:
        yield mosquitto


@pytest.fixture
def client(broker):
    with broker.client() as connected:
        yield connected


@pytest.fixture
def supervisor(broker):
    with StandInSupervisor(broker.login) as stand_in:
        yield stand_in


@pytest.fixture
def container(image, tmp_path, supervisor):
    return Container(image, tmp_path, supervisor)
