"""Clients for Home Assistant's REST and WebSocket APIs."""

import itertools
import json
from collections import defaultdict
from typing import Any, Self
from urllib.error import HTTPError
from urllib.parse import urlencode
from urllib.request import ProxyHandler, Request, build_opener

from websockets.sync.client import connect

# Generous, as it is only there to end a call that hangs.
TIMEOUT_SECONDS = 90


class ApiError(Exception):
    """An error reply from Home Assistant. `error` has `code`, `message`, any `translation_key`."""

    def __init__(self, error: dict[str, Any]) -> None:
        super().__init__(f"{error['code']}: {error['message']}")
        self.error = error


class WebSocket:
    """An authenticated WebSocket connection. It stores the events of its subscriptions."""

    def __init__(self, url: str, token: str) -> None:
        address = f"{url.replace('http', 'ws', 1)}/api/websocket"
        self._socket = connect(address, proxy=None, max_size=None, max_queue=None).__enter__()
        self._ids = itertools.count(1)
        self._events: defaultdict[int, list[Any]] = defaultdict(list)
        self._receive()
        self._socket.send(json.dumps({"type": "auth", "access_token": token}))
        if (reply := self._receive())["type"] != "auth_ok":
            self._socket.close()
            raise ApiError({"code": reply["type"], "message": reply["message"]})

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._socket.close()

    def call(self, command: str, /, **fields: Any) -> Any:
        """Send a command and return its result."""
        return self._exchange(command, fields).get("result")

    def subscribe(self, command: str, /, **fields: Any) -> int:
        """Start a subscription, and return its number for `events`."""
        return int(self._exchange(command, fields)["id"])

    def events(self, subscription: int) -> list[Any]:
        """Return every event of the subscription so far."""
        self.call("ping")
        return list(self._events[subscription])

    def _exchange(self, command: str, fields: dict[str, Any]) -> Any:
        number = next(self._ids)
        self._socket.send(json.dumps({"id": number, "type": command, **fields}))
        while True:
            message = self._receive()
            if message["type"] == "event":
                self._events[message["id"]].append(message["event"])
            elif "error" in message:
                raise ApiError(message["error"])
            else:
                return message

    def _receive(self) -> Any:
        return json.loads(self._socket.recv(TIMEOUT_SECONDS))


class Api:
    """Calls Home Assistant as one user. Its access token stays valid over a restart."""

    def __init__(self, url: str, token: str = "") -> None:
        self.url = url
        self.token = token

    def rest(self, method: str, path: str, body: Any = None, *, form: bool = False) -> Any:
        """Make a REST call, and return the reply: parsed if it is JSON, else as bytes."""
        data = None if body is None else (urlencode if form else json.dumps)(body).encode()
        headers = {"Authorization": f"Bearer {self.token}"} if self.token else {}
        request = Request(self.url + path, data, headers, method=method)
        try:
            with build_opener(ProxyHandler({})).open(request, timeout=TIMEOUT_SECONDS) as reply:
                is_json = reply.headers.get_content_type() == "application/json"
                return json.load(reply) if is_json else reply.read()
        except HTTPError as error:
            with error:
                raise ApiError({"code": error.code, "message": error.read().decode()}) from None

    def websocket(self) -> WebSocket:
        return WebSocket(self.url, self.token)

    def ws(self, command: str, /, **fields: Any) -> Any:
        """Send one WebSocket command on a new connection, and return its result."""
        with self.websocket() as socket:
            return socket.call(command, **fields)

    def states(self, prefix: str = "") -> dict[str, Any]:
        """Return the states whose entity id starts with `prefix`, by entity id."""
        states = self.rest("GET", "/api/states")
        return {s["entity_id"]: s for s in states if s["entity_id"].startswith(prefix)}

    def available_lights(self) -> set[str]:
        lights = self.states("light.")
        return {light for light in lights if lights[light]["state"] in ("on", "off")}

    def action(self, name: str, /, *, return_response: bool = False, **data: Any) -> Any:
        """Run an action such as `light.turn_on` and wait. Return its response, if asked to."""
        domain, service = name.split(".")
        result = self.ws(
            "call_service",
            domain=domain,
            service=service,
            service_data=data,
            return_response=return_response,
        )
        return result.get("response")

    def flow(self, flow_id: str, /, **answers: Any) -> Any:
        """Answer one step of a config flow."""
        return self.rest("POST", f"/api/config/config_entries/flow/{flow_id}", answers)

    def start_flow(self, domain: str) -> Any:
        return self.rest("POST", "/api/config/config_entries/flow", {"handler": domain})

    def discovered(self) -> dict[str, str]:
        """Return the flow id of each discovered bridge, by the flow's unique id."""
        return {
            flow["context"]["unique_id"]: flow["flow_id"]
            for flow in self.ws("config_entries/flow/progress")
            if flow["handler"] == "ledchain"
        }

    def save_dashboard(self, path: str, title: str, view: dict[str, Any]) -> None:
        """Create or replace the dashboard at `/<path>`. The path must contain a hyphen."""
        if all(board["url_path"] != path for board in self.ws("lovelace/dashboards/list")):
            icon = "mdi:led-strip-variant"
            self.ws("lovelace/dashboards/create", url_path=path, title=title, icon=icon)
        self.ws("lovelace/config/save", url_path=path, config={"views": [{"title": title} | view]})
