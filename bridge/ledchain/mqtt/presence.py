"""Detects a second bridge with the same id, and decides which may publish. No I/O of its own.

Once it has subscribed, a bridge sends a probe and waits for the broker to echo it. All bridges see
the probes in the same order, as they share a topic. A bridge that has had its echo answers a later
probe with "taken", unless the other bridge has clearly been running for longer. In that case it
stands by itself. So exactly one of the two gives way.

The retained `availability` tells whether an answer is worth waiting for. It may come before or
after the echo.
"""

import json
import logging
import math
import socket
import uuid
from collections.abc import Callable
from enum import Enum, auto

from ledchain.hardware.drivers.base import Problem

_LOG = logging.getLogger(__name__)

_ECHO_SECONDS = 2.0  # an ACL may swallow the probe
_ANSWER_SECONDS = 1.0  # waited only when the broker says that someone is online under this id
_REPAIR_SECONDS = 1.5  # by then the other bridge stands by, and what it overwrote can be resent
_PROBE_AGAIN_SECONDS = 30.0
_RIVAL_MEMORY_SECONDS = 75.0  # two missed probes
_UPTIME_MARGIN_SECONDS = 2.0  # more than a message takes
_NO_ECHO = (
    "The broker does not echo the bridge's own message on `presence`. "
    "If commands do nothing, change the broker's ACL to let the bridge read all of its topics"
)


class _Phase(Enum):
    WAITING = auto()  # disconnected, or standing by
    SUBSCRIBING = auto()
    PROBING = auto()
    LISTENING = auto()
    ACTIVE = auto()


class Presence:
    """The state machine that decides whether this bridge may publish under its id."""

    standing_by = False
    """Whether another bridge has the id. Stays true while this one probes again."""

    broker_forgot = False
    """Whether the broker has sent no retained availability for this bridge since connecting."""

    may_be_deaf = False
    """Whether the probe was not echoed and no command has come since, as with a strict ACL."""

    def __init__(
        self,
        bridge_id: str,
        started: float,
        send: Callable[[object], None],
        retained_seconds: float = 0.0,
    ) -> None:
        """`retained_seconds` is how long to wait after the echo for retained messages."""
        self._retained_seconds = retained_seconds
        self._id = bridge_id
        self._started = started
        self._send = send
        self._instance = uuid.uuid4().hex
        self._phase = _Phase.WAITING
        self._due = math.inf
        self._someone_online = False
        self._rival = self._rival_host = ""
        self._rival_heard_at = -math.inf

    @property
    def active(self) -> bool:
        """Whether the bridge may publish."""
        return self._phase is _Phase.ACTIVE

    def problems(self, now: float) -> list[Problem]:
        if self.may_be_deaf:
            return [Problem("subscription_refused", _NO_ECHO)]
        if now - self._rival_heard_at > _RIVAL_MEMORY_SECONDS:
            return []
        detail = f"another bridge on {self._rival_host} also has the id {self._id}: change its id"
        return [Problem("duplicate_id", detail)]

    def connected(self, now: float) -> None:
        self.subscribing(now)
        self.subscribed(now)

    def subscribing(self, now: float) -> None:
        self.broker_forgot, self._someone_online, self._rival = True, False, ""
        self._phase, self._due = _Phase.SUBSCRIBING, now + _ECHO_SECONDS

    def subscribed(self, now: float) -> None:
        """Send the first probe. An earlier one could overtake the subscription, and get no echo."""
        if self._phase is _Phase.SUBSCRIBING:
            self._probe(now)

    def disconnected(self) -> None:
        self._phase, self._due = _Phase.WAITING, math.inf

    def hear_availability(self, payload: bytes, retained: bool, now: float) -> None:
        """Handle a message on `availability`. If the other bridge went offline, probe again."""
        self._someone_online = payload == b"online"
        if retained:
            self.broker_forgot = False
            if self._someone_online and self._phase is _Phase.LISTENING:
                self._listen(now)
        elif not self._someone_online and self._phase is _Phase.WAITING:
            self._probe(now)

    def hear(self, payload: bytes, now: float) -> None:
        """Handle a message on `presence`: the probe's echo, or another bridge's probe or answer."""
        try:
            message = json.loads(payload[:1024])
            instance, uptime = str(message["instance"]), float(message["uptime_seconds"])
            host, taken = ascii(message["host"])[:80], message.get("taken") is True
        except (ValueError, TypeError, KeyError, OverflowError, RecursionError):
            return
        self.may_be_deaf = False
        if instance == self._instance:
            if self._phase is _Phase.PROBING and not taken:
                self._listen(now)
        elif taken:
            self._stand_by(host, now)
        elif self._phase in (_Phase.LISTENING, _Phase.ACTIVE):
            if uptime > now - self._started + _UPTIME_MARGIN_SECONDS:
                self._stand_by(host, now)
            else:
                self._defend_id(instance, host, now)

    def tick(self, now: float) -> tuple[bool, float]:
        """Return whether everything must be announced now, and when to call again."""
        if now < self._due:
            return False, self._due
        if self._phase in (_Phase.WAITING, _Phase.SUBSCRIBING):
            self._probe(now)
            return False, self._due
        if self._phase is _Phase.PROBING:
            self.may_be_deaf = True
            _LOG.warning("%s", _NO_ECHO)
        self._phase, self._due, self.standing_by = _Phase.ACTIVE, math.inf, False
        return True, self._due

    def _probe(self, now: float) -> None:
        self._phase, self._due = _Phase.PROBING, now + _ECHO_SECONDS
        self._say(now, taken=False)

    def _listen(self, now: float) -> None:
        seconds = _ANSWER_SECONDS if self._someone_online else self._retained_seconds
        self._phase, self._due = _Phase.LISTENING, now + seconds

    def _say(self, now: float, *, taken: bool) -> None:
        identity = {"instance": self._instance, "host": socket.gethostname()}
        self._send(identity | {"uptime_seconds": round(now - self._started, 3), "taken": taken})

    def _stand_by(self, host: str, now: float) -> None:
        if not self.standing_by:
            _LOG.error(
                "A bridge on %s already has the id %s. This one stays out of MQTT until that one "
                "goes: give it another `id` in its config",
                host,
                self._id,
            )
        self._phase, self._due, self.standing_by = _Phase.WAITING, now + _PROBE_AGAIN_SECONDS, True

    def _defend_id(self, instance: str, host: str, now: float) -> None:
        self._say(now, taken=True)
        if instance != self._rival:
            _LOG.error("Another bridge, on %s, also has the id %s: change its id", host, self._id)
            self._due = min(self._due, now + _REPAIR_SECONDS)
        self._rival, self._rival_host, self._rival_heard_at = instance, host, now
