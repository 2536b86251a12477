"""Runs an MQTT broker inside this process, on loopback."""

import asyncio
import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from ledchain.util.errors import LedchainError

HOST = "127.0.0.1"


@contextmanager
def embedded_broker(port: int) -> Iterator[int]:
    """Run the broker during the block, and yield its port. Port 0 picks a free one."""
    try:
        from amqtt.broker import Broker
    except ImportError:
        raise LedchainError(
            "the demo's broker is not installed: install ledchain with its [demo] extra, "
            "or name your own broker with --broker"
        ) from None
    try:
        with socket.create_server((HOST, port)) as probe:
            port = probe.getsockname()[1]
    except OSError:
        raise LedchainError(f"port {port} cannot be used: choose another with --port") from None
    settings = {
        "listeners": {"default": {"type": "tcp", "bind": f"{HOST}:{port}"}},
        "plugins": {"amqtt.plugins.authentication.AnonymousAuthPlugin": {"allow_anonymous": True}},
    }

    class PatchedBroker(Broker):  # type: ignore[misc]  # amqtt has no type information
        """A broker that sends a client only the retained messages of its own subscriptions.

        amqtt 0.12 sends a new client those of everyone's subscriptions. mosquitto_pub disconnects
        without reading them, and its own message is lost in the TCP reset.
        """

        async def _publish_retained_messages_for_subscription(
            self, subscription: tuple[str, int], session: Any
        ) -> None:
            if any(each is session for each, _ in self._subscriptions.get(subscription[0], ())):
                await super()._publish_retained_messages_for_subscription(subscription, session)

    async def start() -> Broker:
        broker = PatchedBroker(settings)
        await broker.start()
        return broker

    loop = asyncio.new_event_loop()
    threading.Thread(target=loop.run_forever, name="broker", daemon=True).start()
    broker = asyncio.run_coroutine_threadsafe(start(), loop).result()
    try:
        yield port
    finally:
        asyncio.run_coroutine_threadsafe(broker.shutdown(), loop).result()
        loop.call_soon_threadsafe(loop.stop)
