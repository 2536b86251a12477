"""Creates a config folder for Home Assistant, and starts, onboards and stops its process."""

import json
import re
from pathlib import Path
from typing import Any, Self

from scripts.real_home_assistant.api import Api, ApiError
from tests.support.processes import ROOT, Process, eventually, free_port

USERNAME = PASSWORD = "demo"
PYTHON = ROOT / ".venv/home-assistant-newest/bin/python"
START_SECONDS = 170

CONFIGURATION = """\
homeassistant: {name: Home, country: GB, time_zone: UTC, unit_system: metric, currency: GBP}
frontend:
conversation:
recorder: {commit_interval: 0}
history:
automation ui: !include automations.yaml
scene ui: !include scenes.yaml
"""
# A time and a level start each record; a traceback continues it.
LOG_RECORD = re.compile(r"^(?=\d{4}-\d\d-\d\d \S+ [A-Z]+ )", re.MULTILINE)
# Matches a record's first line or a component's path. Other paths in a traceback may contain
# "ledchain" only because the checkout does.
OURS = re.compile(r"\A.*(ledchain|mqtt)|components/(ledchain|mqtt)/", re.IGNORECASE)


class HomeAssistant(Api):
    """An onboarded Home Assistant process, called as its owner. Use it as a context manager."""

    def __init__(
        self,
        folder: Path,
        broker_port: int,
        *,
        yaml: str = "",
        integration: bool = True,
        port: int = 0,
    ) -> None:
        """`yaml` is added to configuration.yaml; `integration` installs the custom component."""
        port = port or free_port()
        super().__init__(f"http://127.0.0.1:{port}")
        self.folder = folder
        self._broker_port = broker_port
        (folder / ".storage").mkdir(parents=True)
        (folder / "configuration.yaml").write_text(CONFIGURATION + yaml)
        (folder / "automations.yaml").write_text("[]\n")
        (folder / "scenes.yaml").write_text("[]\n")
        # These steps would add weather, radio and speech integrations that need the internet.
        self._store("onboarding", 4, 1, done=["core_config", "analytics", "integration"])
        # An address from YAML is provisional, and reverts to every interface after five minutes.
        http = {
            "server_host": ["127.0.0.1"],
            "server_port": port,
            "cors_allowed_origins": [],
            "ip_ban_enabled": False,
            "login_attempts_threshold": -1,
            "ssl_profile": "modern",
            "use_x_frame_options": True,
            "created_at": "2026-01-01T00:00:00+00:00",
            "error": None,
            "error_message": None,
        }
        self._store("http", 2, 2, stable=http, pending=None, yaml_migration_done=True)
        if integration:
            self.install_integration()
        launcher = Path(__file__).with_name("offline.py")
        command = [PYTHON, "-P", launcher, "--config", folder, "--skip-pip", "--log-no-color"]
        self._child = Process(command, folder / "output.log")

    def __enter__(self) -> Self:
        try:
            self.start()
            self._add_mqtt()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        if self._child.process:
            self._child.kill()  # nothing in the folder is needed again

    @property
    def exit_status(self) -> int | None:
        """The process's exit status, or None while it runs."""
        assert self._child.process, "it has not been started"
        status: int | None = self._child.process.poll()
        return status

    def start(self) -> None:
        """Start, and wait until every integration is set up."""
        assert PYTHON.exists(), f"{PYTHON} is missing: scripts/test installs it"
        self._child.start()
        eventually(self._ready, START_SECONDS)

    def stop(self) -> None:
        self._child.stop()

    def restart(self) -> None:
        self.stop()
        self.start()

    def install_integration(self) -> None:
        """Put the custom component into the config folder. The next start finds it."""
        link = self.folder / "custom_components/ledchain"
        link.parent.mkdir()
        link.symlink_to(ROOT / "custom_components/ledchain")

    def add_bridge(self, bridge: str) -> str:
        """Wait until the bridge is discovered, confirm it, and return the config entry's id."""
        result = self.flow(eventually(lambda: self.discovered().get(bridge)))
        return str(result["result"]["entry_id"])

    def add_user(self, name: str) -> Api:
        """Create a user who is no administrator, and log in."""
        user = self.ws("config/auth/create", name=name, group_ids=["system-users"])["user"]
        login = {"username": name, "password": PASSWORD}
        self.ws("config/auth_provider/homeassistant/create", user_id=user["id"], **login)
        client = {"client_id": self.url}
        request = client | {"handler": ["homeassistant", None], "redirect_uri": self.url}
        flow = self.rest("POST", "/auth/login_flow", request)
        code = self.rest("POST", f"/auth/login_flow/{flow['flow_id']}", client | login)["result"]
        return Api(self.url, self._long_lived_token(code))

    @property
    def log(self) -> str:
        """The output of every start so far."""
        return str(self._child.log)

    def complaints(self) -> list[str]:
        """Return the warnings and errors in the log that mention ledchain or MQTT."""
        return [
            record
            for record in LOG_RECORD.split(self.log)
            if re.match(r"\S+ \S+ (WARNING|ERROR|CRITICAL) ", record)
            and OURS.search(record)
            and "which has not been tested by Home Assistant" not in record
        ]

    def _store(self, key: str, version: int, minor_version: int, **data: Any) -> None:
        """Write one of Home Assistant's `.storage` files."""
        content = {"key": key, "version": version, "minor_version": minor_version, "data": data}
        (self.folder / ".storage" / key).write_text(json.dumps(content))

    def _ready(self) -> bool:
        assert self.exit_status is None, self.log
        try:
            self.token = self.token or self._create_owner()
            return bool(self.rest("GET", "/api/config")["state"] == "RUNNING")
        except OSError:
            return False  # not listening yet
        except ApiError as refusal:
            if refusal.error["code"] == 404:
                return False  # listening, but that part is not set up yet
            raise

    def _create_owner(self) -> str:
        owner = {"name": "Demo", "username": USERNAME, "password": PASSWORD, "language": "en"}
        reply = self.rest("POST", "/api/onboarding/users", owner | {"client_id": self.url})
        return self._long_lived_token(reply["auth_code"])

    def _long_lived_token(self, code: str) -> str:
        grant = {"grant_type": "authorization_code", "code": code, "client_id": self.url}
        short_lived = Api(
            self.url, self.rest("POST", "/auth/token", grant, form=True)["access_token"]
        )
        return str(
            short_lived.ws("auth/long_lived_access_token", client_name="script", lifespan=30)
        )

    def _add_mqtt(self) -> None:
        result = self.flow(
            self.start_flow("mqtt")["flow_id"],
            broker="127.0.0.1",
            port=self._broker_port,
            other_settings={"set_client_cert": False, "set_ca_cert": "off", "transport": "tcp"},
        )
        assert result["type"] == "create_entry", result
