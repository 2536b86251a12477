"""Real processes for tests: brokers and the bridge, on loopback."""

import getpass
import os
import shutil
import socket
import subprocess
import sys
import time
from pathlib import Path

ROOT = Path(__file__).parents[2]


def free_port(kind=socket.SOCK_STREAM):
    with socket.socket(socket.AF_INET, kind) as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def eventually(check, seconds=30):
    """Wait until `check()` returns something true, and return that.

    The limit only ends a hung test: it is no assertion about speed.
    """
    deadline = time.monotonic() + seconds
    while not (result := check()):
        assert time.monotonic() < deadline, f"still {result!r} after {seconds} s"
        time.sleep(0.02)
    return result


class Process:
    """A child process that can be started again, with its output in a file."""

    def __init__(self, command, log_path, env=None):
        self.command = [str(word) for word in command]
        self.log_path = Path(log_path)
        self.env = env or {}
        self.process = None

    def start(self):
        with self.log_path.open("ab") as log:
            self.process = subprocess.Popen(
                self.command,
                cwd=ROOT,
                env=os.environ | self.env,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
            )
        return self

    def stop(self):
        """SIGTERM. Returns the exit status."""
        self.process.terminate()
        try:
            return self.process.wait(20)
        except subprocess.TimeoutExpired:
            return self.kill()

    def kill(self):
        self.process.kill()
        return self.process.wait()

    @property
    def pid(self):
        return self.process.pid

    @property
    def memory_bytes(self):
        status = Path(f"/proc/{self.pid}/status").read_text()
        return int(status.split("VmRSS:")[1].split()[0]) * 1024

    @property
    def log(self):
        return self.log_path.read_text()

    def __enter__(self):
        return self.start()

    def __exit__(self, *_):
        self.stop()


class Broker(Process):
    """A process that has started once it listens on its `port`."""

    def start(self):
        super().start()
        eventually(self._listening)
        return self

    def _listening(self):
        assert self.process.poll() is None, self.log
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self.port)) == 0


class Mosquitto(Broker):
    """A broker that keeps nothing over a restart."""

    def __init__(self, folder, settings="allow_anonymous true"):
        self.port = free_port()
        self.config_path = Path(folder) / f"mosquitto-{self.port}.conf"
        self.configure(settings)
        program = shutil.which("mosquitto", path=f"{os.environ['PATH']}:/usr/sbin")
        assert program, "Mosquitto is not installed: scripts/test installs it"
        super().__init__([program, "-c", self.config_path], self.config_path.with_suffix(".log"))

    def configure(self, settings):
        self.config_path.write_text(
            f"user {getpass.getuser()}\nset_tcp_nodelay true\nmax_queued_messages 0\n"
            f"listener {self.port} 127.0.0.1\n{settings}\n"
        )


class Aedes(Broker):
    """A broker that sends retained messages beside live ones, and not ahead of them."""

    SCRIPT = """
        import { createServer } from "node:net";
        import { Aedes } from "aedes";
        const broker = await Aedes.createBroker();
        createServer({ noDelay: true }, broker.handle).listen(Number(process.argv[1]), "127.0.0.1");
    """

    def __init__(self, folder):
        self.port = free_port()
        assert (ROOT / "node_modules/aedes").exists(), "`scripts/test slow` installs Aedes"
        command = ["node", "--input-type=module", "--eval", self.SCRIPT, self.port]
        super().__init__(command, Path(folder) / f"aedes-{self.port}.log")


class BridgeProcess(Process):
    """`ledchain run` on a config file made of `chains`, a YAML mapping at any indentation."""

    def __init__(self, folder, port, chains, *, id="den", top="", mqtt="", module="ledchain"):
        folder = Path(folder)
        folder.mkdir(parents=True, exist_ok=True)
        self.id = id
        self.state_dir = folder / f"{id}-state"
        self.config_path = folder / f"{id}.yaml"
        self.config_path.write_text(
            f"id: {id}\nstate_dir: {self.state_dir}\n{top}\n"
            f"mqtt: {{host: 127.0.0.1, port: {port}, {mqtt}}}\n"
            "chains:\n" + "".join(f"  {line}\n" for line in chains.splitlines() if line.strip())
        )
        command = [sys.executable, "-m", module, "run", "--config", self.config_path]
        super().__init__(command, folder / f"{id}.log")
