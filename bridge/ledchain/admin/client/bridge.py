"""Reads a running bridge's topics, sends it requests, and diagnoses why it does not answer."""

import secrets
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, contextmanager, suppress
from typing import Any

from ledchain.admin.client.link import Link
from ledchain.admin.client.login import runs_here
from ledchain.admin.client.text import plain
from ledchain.admin.setup.broker import UnreachableError
from ledchain.config.model import Config
from ledchain.util.errors import LedchainError, RefusedError

Json = dict[str, Any]

_API_VERSION = 1
_PROBE_SECONDS = 2.0
_PROBE_TOPIC = "light/cli/set"  # a bridge ignores an empty command

TOPICS = ("status", "light/+", "chain/+/availability", "chain/+/health", "supply/+")

_ONLINE: dict[bytes | None, bool] = {b"online": True, b"offline": False}


class NotOnlineError(UnreachableError):
    """The bridge runs on this machine, but the broker does not have it online."""


@contextmanager
def reach(
    config: Config, timeout_seconds: float, topics: Sequence[str] = ()
) -> Iterator["RemoteBridge"]:
    """Connect to the config's bridge, and raise `UnreachableError` unless it is online.

    The connection also subscribes to `topics`, and waits for those that the bridge retains. An
    error that a malformed payload causes inside the `with` block is raised as a `LedchainError`.
    """
    with closing(Link(config, timeout_seconds)) as link:
        link.connect()
        link.subscribe(["availability", "info", *topics])
        bridge = RemoteBridge(config, link)
        bridge.require_online()
        try:
            link.expect(["info"])
            link.expect(_retained_topics(link.json("info") or {}))
            yield bridge
        except (KeyError, TypeError, ValueError, AttributeError, OverflowError) as error:
            raise LedchainError(
                f"a message below {link.base} cannot be read ({plain(repr(error))}): "
                "does another program write there?"
            ) from None


def _retained_topics(info: Json) -> Iterator[str]:
    """Yield the topics within `TOPICS` that a bridge with this `info` retains."""
    yield "status"
    for id_ in info.get("chains", ()):
        yield from (f"chain/{id_}/availability", f"chain/{id_}/health")
    yield from (f"light/{id_}" for key in ("lights", "zones") for id_ in info.get(key, ()))
    yield from (f"supply/{id_}" for id_ in info.get("supplies", ()))


class RemoteBridge:
    """A client's view of a running bridge: its availability, its `info`, and its requests."""

    def __init__(self, config: Config, link: Link) -> None:
        self.link = link
        self._config = config
        self._subscribed: set[str] = set()

    @property
    def is_online(self) -> bool:
        return self.link.heard.get("availability") == b"online"

    @property
    def info(self) -> Json:
        """The bridge's `info` payload. Raises if it is missing or has another API version."""
        if (info := self.link.json("info")) is None:
            raise self._acl_error(f"{self.link.base}info is missing or is not the bridge's")
        if info.get("api") != _API_VERSION:
            raise LedchainError(
                "the running bridge has another version than this command: restart or update it"
            )
        return info

    def require_online(self) -> None:
        """Raise `UnreachableError`, with the likely cause, unless the bridge is online.

        If the bridge runs on this machine, first wait for it to connect.
        """
        link, name = self.link, f"the bridge {self._config.id}"
        is_here = not self.is_online and runs_here(self._config)
        if self.is_online or (is_here and link.wait(lambda: self.is_online)):
            return
        if not link.heard and not self._broker_echoes():
            raise self._acl_error(f"the broker at {link.broker} withholds the topics of {name}")
        if is_here:
            raise NotOnlineError(
                f"{name} is running, but is not online at {link.broker}: see its log "
                "(journalctl -u ledchain -e) and the broker's ACL, and reload it if its mqtt "
                "settings have changed"
            )
        known = "reports it offline" if "availability" in link.heard else "does not know that id"
        raise UnreachableError(
            f"{name} is not running (the broker at {link.broker} {known}): "
            "start it, for example with systemctl start ledchain"
        )

    def require_answer(self) -> None:
        """Raise `UnreachableError` unless the bridge answers now: retained topics may be stale."""
        with suppress(RefusedError):  # a refusal is an answer too
            self.ask("palettes", {})

    def ask(self, verb: str, arguments: Mapping[str, object]) -> Json:
        """Send a request and return its answer's data. Raises `RefusedError` if it is refused."""
        link, topic, transaction = self.link, f"response/{verb}", secrets.token_hex(8)
        if verb not in self._subscribed:
            link.subscribe([topic])
            self._subscribed.add(verb)
        replies: list[Json] = []

        def collect(received: str) -> None:
            reply = link.json(topic) if received == topic else None
            if reply and reply.get("transaction") == transaction:
                replies.append(reply)

        link.on_message = collect
        link.publish(f"request/{verb}", {**arguments, "transaction": transaction})
        link.wait(lambda: replies or not self.is_online)
        if not replies:
            raise self._explain_silence(verb)
        if replies[0].get("status") != "ok":
            raise RefusedError(plain(replies[0].get("error")))
        data: Json = replies[0]["data"]
        return data

    def _explain_silence(self, verb: str) -> UnreachableError:
        """Probe the broker and the bridge to find out why a request got no answer."""
        link, name = self.link, f"the bridge {self._config.id}"
        if not self.is_online:
            return UnreachableError(f"{name} went offline before it answered")
        unsure = ", and may or may not have carried the command out" if verb == "set" else ""
        if self._reports_a_state():
            topics = f"{link.base}request/{verb} or its answer on {link.base}response/{verb}"
            return self._acl_error(f"{name} is running{unsure}, but the broker withholds {topics}")
        if not self._broker_echoes():
            return self._acl_error(f"the broker at {link.broker} withholds messages for {name}")
        return UnreachableError(
            f"{name} has not answered in {link.timeout_seconds:g} s{unsure}: it is busy, hangs or "
            "has just lost its connection, so see its log (journalctl -u ledchain -e)"
        )

    def _reports_a_state(self) -> bool:
        """Whether the bridge answers `light/<id>/get`, which does not use the request topics."""
        topic = f"light/{next(iter(self.info['lights']))}"
        return self._probe(topic, f"{topic}/get")

    def _broker_echoes(self) -> bool:
        """Whether the broker delivers this client's own message back to it."""
        return self._probe(_PROBE_TOPIC, _PROBE_TOPIC)

    def _probe(self, topic: str, trigger: str) -> bool:
        """Publish an empty message on `trigger`, and return whether one arrives on `topic`."""
        link = self.link
        link.subscribe([topic])
        link.heard_live.discard(topic)
        link.publish(trigger, b"")
        return link.wait(
            lambda: topic in link.heard_live, min(_PROBE_SECONDS, link.timeout_seconds)
        )

    def _acl_error(self, what: str) -> UnreachableError:
        return UnreachableError(
            f"{what}: in the broker's ACL, let this login read and write {self.link.base}#"
        )


def overview(bridge: RemoteBridge) -> Json:
    """Build the overview, whose keys docs/command-line.md lists. Missing payloads are None."""
    link, info = bridge.link, bridge.info
    status = link.json("status") or {}
    chains = {
        id_: chain
        | {
            "online": _ONLINE.get(link.heard.get(f"chain/{id_}/availability")),
            "health": link.json(f"chain/{id_}/health"),
        }
        for id_, chain in info["chains"].items()
    }
    zones = {id_: zone | {"kind": "zone"} for id_, zone in info.get("zones", {}).items()}
    presets = info.get("presets", {})
    lights = {
        id_: light | {"presets": presets.get(id_, []), "state": link.json(f"light/{id_}")}
        for id_, light in (info["lights"] | zones).items()
    }
    problems = [problem | {"chain": None} for problem in status.get("problems", [])]
    for id_, chain in chains.items():
        problems += [x | {"chain": id_} for x in (chain["health"] or {}).get("problems", [])]
    expected = ["status", *(f"chain/{x}/health" for x in chains), *(f"light/{x}" for x in lights)]
    if missing := [topic for topic in expected if link.json(topic) is None]:
        more = f" and {len(missing) - 1} more topics" if missing[1:] else ""
        detail = (
            f"the broker has delivered nothing on {link.base}{missing[0]}{more}: "
            "unless the bridge is just starting, check the broker's ACL"
        )
        problems.append({"code": "not_heard", "detail": detail, "chain": None})
    return {
        **{key: info[key] for key in ("id", "name", "version")},
        "online": bridge.is_online,
        "started": status.get("started"),
        "chains": chains,
        "lights": lights,
        "supplies": {id_: link.json(f"supply/{id_}") for id_ in info.get("supplies", ())},
        "problems": problems,
    }
