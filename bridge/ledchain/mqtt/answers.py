"""Carries out the commands and requests that come over MQTT, and answers or refuses them."""

import json
import logging
import math
import time
from collections.abc import Callable
from concurrent.futures import Future
from functools import partial

from ledchain.light.arguments import choice, decode_object, decode_text, quote
from ledchain.light.commands.parsing import parse_command
from ledchain.mqtt.context import Context
from ledchain.mqtt.edit_queue import EditQueue, scope_of_lights, scope_of_request
from ledchain.mqtt.outbox import Outbox
from ledchain.mqtt.payloads import Json
from ledchain.mqtt.requests import EDITS, VERBS
from ledchain.mqtt.states import StateReporter
from ledchain.util.errors import LedchainError, RefusedError

_LOG = logging.getLogger(__name__)

_LOG_REFUSAL_SECONDS = 1.0  # a flood of bad commands must not fill the journal
_REMEMBERED_WARNINGS = 1024
_LOGGED_CHARACTERS = 300


class Answers:
    """Handles `light/<id>/set`, `light/<id>/get` and `request/<verb>`. Hold the daemon's lock."""

    def __init__(
        self, context: Context, outbox: Outbox, edits: EditQueue, states: StateReporter
    ) -> None:
        self._context = context
        self._daemon = context.daemon
        self._outbox = outbox
        self._edits = edits
        self._states = states
        self._refusal_logged_at = -math.inf
        self._warned_retained: set[str] = set()

    def command(self, topic: str, light_id: str, payload: bytes) -> None:
        """Carry out a command, or publish on `error` why it is refused."""
        if payload:  # an empty one only clears a retained command
            self._for_light(light_id, partial(self._command, topic, light_id, payload), payload)

    def report(self, topic: str, light_id: str) -> None:
        """Send a light's state again."""
        self._for_light(light_id, partial(self._report, topic, light_id))

    def request(self, typed_verb: str, payload: bytes) -> None:
        """Start a request. Its reply is sent when it is done, which may be on another thread."""
        echo: Json = {}
        reply = partial(self._reply, typed_verb, payload, echo)
        try:
            content = decode_object(decode_text(payload) or "{}")
            if "transaction" in content:
                echo["transaction"] = content.pop("transaction")
            verb = choice("request", typed_verb, VERBS)
        except Exception as error:
            reply(_failed(error))
            return
        self._edits.submit(
            partial(self._answer, verb, content, reply),
            lambda: scope_of_request(self._daemon.index, verb, content),
            is_edit=verb in EDITS,
            payload_bytes=len(payload),
        )

    def ignore_retained(self, topic: str) -> None:
        """Warn of a command that the broker has stored and repeats at every connect, once a topic.

        A broker clears the retain flag on what it hands on at once, so that is carried out.
        """
        if topic in self._warned_retained or len(self._warned_retained) >= _REMEMBERED_WARNINGS:
            return
        self._warned_retained.add(topic)
        reason = (
            "retained commands are ignored when the broker repeats them on connecting: "
            "send commands without retain, and clear this one with an empty retained message"
        )
        _LOG.warning("%s: %s", quote(topic), reason)
        self._outbox.send("error", {"topic": topic, "error": reason})

    def _for_light(self, light_id: str, work: Callable[[], None], payload: bytes = b"") -> None:
        """Do the work now, or after the edits that concern this light."""
        self._edits.submit(
            work,
            lambda: scope_of_lights(self._daemon.index, [light_id]),
            payload_bytes=len(payload),
        )

    def _command(self, topic: str, light_id: str, payload: bytes) -> None:
        try:
            light_id = choice("light", light_id, self._daemon.index.ids)
            optics = self._daemon.index.chains(light_id)[0].optics
            presets, gamut = self._context.presets(light_id), self._context.gamut(light_id)
            command, flash_seconds = parse_command(payload, optics, presets, gamut)
            self._context.command(light_id, command, flash_seconds)
            if _LOG.isEnabledFor(logging.DEBUG):
                _trace(topic, payload, self._context.state(light_id))
        except Exception as error:
            reason = self._reason(topic, error)
            self._outbox.send("error", {"topic": topic, "error": reason})
            _trace(topic, payload, {"error": reason})

    def _report(self, topic: str, light_id: str) -> None:
        try:
            self._context.light_changed(choice("light", light_id, self._daemon.index.ids))
        except LedchainError as error:
            self._outbox.send("error", {"topic": topic, "error": self._reason(topic, error)})

    def _answer(self, verb: str, content: Json, reply: Callable[[Future[Json]], None]) -> None:
        """Carry out a request, and reply once the states that it changed have been sent."""
        times_put_off = self._states.times_put_off
        send = partial(self._run(verb, content).add_done_callback, reply)

        def send_in_turn() -> None:
            # A refused edit waits as well, so that the replies to edits keep their order.
            if verb in EDITS or self._states.times_put_off != times_put_off:
                self._states.after_backlog(send)
            else:
                send()

        with self._daemon.lock:
            self._states.after_frame(send_in_turn)

    def _run(self, verb: str, content: Json) -> Future[Json]:
        """Call a request's handler, and return its result or exception as a future."""
        if verb in EDITS and self._edits.is_stopping:
            return _failed(RefusedError("the bridge is stopping: try again when it is back"))
        try:
            result = VERBS[verb](self._context, content)
        except Exception as error:
            return _failed(error)
        if isinstance(result, Future):
            return result
        answer: Future[Json] = Future()
        answer.set_result(result or {})
        return answer

    def _reply(self, verb: str, payload: bytes, echo: Json, answer: Future[Json]) -> None:
        if error := answer.exception():
            reply: Json = {"status": "error", "error": self._reason(f"request/{verb}", error)}
        else:
            reply = {"status": "ok", "data": answer.result()}
        self._outbox.send(f"response/{verb}", reply | echo)
        _trace(f"{self._outbox.base}request/{verb}", payload, reply)

    def _reason(self, topic: str, error: BaseException) -> str:
        """Return the error text for the client, and log the refusal, at most once a second."""
        expected = isinstance(error, LedchainError)
        reason = str(error) if expected else f"internal error: {type(error).__name__}"
        now = time.monotonic()
        if now - self._refusal_logged_at >= _LOG_REFUSAL_SECONDS:
            self._refusal_logged_at = now
            _LOG.warning(
                "Refused %s: %s", quote(topic), reason, exc_info=None if expected else error
            )
        return reason


def _failed(error: Exception) -> Future[Json]:
    answer: Future[Json] = Future()
    answer.set_exception(error)
    return answer


def _trace(topic: str, payload: bytes, outcome: Json) -> None:
    """Log a message and what came of it, on one line of bounded length, for `run --verbose`."""
    if _LOG.isEnabledFor(logging.DEBUG):
        texts = (
            topic,
            payload[: _LOGGED_CHARACTERS + 1].decode(errors="replace"),
            json.dumps(outcome),
        )
        _LOG.debug("%s %s -> %s", *map(_one_line, texts))


def _one_line(text: str) -> str:
    shown = "".join(letter if letter.isprintable() else " " for letter in text[:_LOGGED_CHARACTERS])
    return f"{shown}..." if len(text) > _LOGGED_CHARACTERS else shown
