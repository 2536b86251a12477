"""A stand-in for Home Assistant's Supervisor on loopback, and the app's folders and broker."""

import json
import subprocess
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

from tests.support.client import Client
from tests.support.processes import Mosquitto

TOKEN = "t0ken-of-the-app"
PASSWORD = 's3cret: #\'of "the" broker'
STRIP = {"id": "strip", "part": "sk9822", "leds": "60", "device": "virtual", "max_milliamps": 9000}


def save_options(data_dir, **options):
    """As the Supervisor does before each start."""
    form = {"id": "den", "chains": [STRIP], "inputs": [], "mqtt": {}, "use_file": False} | options
    (path := data_dir / "options.json").write_text(json.dumps(form))
    path.chmod(0o600)
    return path


class StandInSupervisor:
    """Answers `GET /services/mqtt`: with `login`, or with `refusal` if that is None."""

    def __init__(self, login=None):
        self.login = login
        self.refusal = 400, {"result": "error", "message": "Service not enabled"}
        self.asked = 0
        stand_in = self

        class Handler(BaseHTTPRequestHandler):
            def do_GET(self):
                status, answer = stand_in._answer(self.path, self.headers["Authorization"])
                self.send_response(status)
                self.end_headers()
                self.wfile.write(json.dumps(answer).encode())

            def log_message(self, *_):
                pass

        self._server = HTTPServer(("127.0.0.1", 0), Handler)
        self.url = f"http://127.0.0.1:{self._server.server_port}"
        self.env = {"LEDCHAIN_SUPERVISOR_URL": self.url, "SUPERVISOR_TOKEN": TOKEN}

    def _answer(self, path, authorization):
        self.asked += 1
        if authorization != f"Bearer {TOKEN}":
            return 401, {}
        if path != "/services/mqtt":
            return 404, {}
        if self.login is None:
            return self.refusal
        usual = {"ssl": False, "protocol": "3.1.1", "addon": "core_mosquitto"}
        return 200, {"result": "ok", "data": usual | self.login}

    def __enter__(self):
        threading.Thread(target=self._server.serve_forever, args=(0.02,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self._server.shutdown()
        self._server.server_close()


class LockedBroker(Mosquitto):
    """A broker that takes one login."""

    def __init__(self, folder, password=PASSWORD):
        passwords = folder / f"passwords-{len(list(folder.glob('passwords-*')))}"
        command = ["mosquitto_passwd", "-c", "-b", passwords, "addons", password]
        subprocess.run(command, check=True, capture_output=True)
        super().__init__(folder, f"password_file {passwords}")
        self.password = password
        self.login = {
            "host": "127.0.0.1",
            "port": self.port,
            "username": "addons",
            "password": password,
        }

    def client(self):
        return Client(self.port, prepare=lambda x: x.username_pw_set("addons", self.password))


def assert_secrets_are_kept(log, *folders):
    """No log has a secret, no file has the token, and nobody else can read the password's files."""
    assert "s3cret" not in log
    assert TOKEN not in log
    files = {x: x.read_bytes() for folder in folders for x in folder.rglob("*") if x.is_file()}
    assert not [path for path, data in files.items() if TOKEN.encode() in data]
    holders = [path for path, data in files.items() if b"s3cret" in data]
    assert holders
    assert not [x for x in holders if x.stat().st_mode & 0o077 or "ledchain.yaml" in x.name]
