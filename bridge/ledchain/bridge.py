"""Runs a whole bridge: the daemon, its MQTT connection, and the main loop."""

import gc
import logging
import sys
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from queue import Empty, SimpleQueue
from typing import Literal

from ledchain.config.model import Config
from ledchain.runtime.daemon import Daemon
from ledchain.runtime.inputs.watcher import Watcher
from ledchain.storage.store import exclusive
from ledchain.util import systemd, threads

_LOG = logging.getLogger(__name__)

_WATCHDOG_SECONDS = 2.0
_SWITCH_SECONDS = 0.0005


class Bridge:
    """Runs the chains and their MQTT side until it is stopped, and feeds systemd's watchdog."""

    def __init__(self, config: Config) -> None:
        self._config = config
        # Unlike an Event, a SimpleQueue may be used from a signal handler.
        self._events: SimpleQueue[Literal["tick", "reload", "stop"]] = SimpleQueue()
        self._stuck: set[str] = set()

    def stop(self) -> None:
        self._events.put("stop")

    def reload(self) -> None:
        self._events.put("reload")

    def run(self, on_start: Callable[[Daemon], None] = lambda _: None) -> None:
        """Run until `stop` is called. `on_start` gets the daemon once everything has started."""
        config = self._config
        _keep_pauses_short()
        with ExitStack() as stack:
            stack.enter_context(exclusive(config))
            daemon = Daemon(config, lambda: self._events.put("tick"))
            stack.callback(daemon.stop)
            daemon.start()
            watcher = daemon.watcher = Watcher(config.inputs)
            stack.callback(watcher.stop)
            watcher.start(daemon.hear_input)

            # Imported only now, so that the lights are back first.
            from ledchain.mqtt.api import Api
            from ledchain.mqtt.uplink import Uplink

            uplink = Uplink(daemon)
            api = Api(daemon, uplink.publish, uplink)
            api.edits.start()
            uplink.start(api)
            stack.callback(uplink.stop)
            stack.callback(api.tick)  # which reports the relays that have just been switched off
            stack.callback(daemon.supplies.wind_down)
            stack.callback(api.edits.stop)  # these two first, so that the last report is true
            stack.callback(watcher.stop)
            stack.callback(systemd.notify, "STOPPING=1")
            systemd.notify("READY=1")
            on_start(daemon)

            watchdog_at = 0.0
            while True:
                event = "tick"
                with suppress(Empty):
                    event = self._events.get(timeout=api.tick())
                if event == "stop":
                    return
                if event == "reload":
                    api.reload()
                uplink.follow_reloads()
                if (now := time.monotonic()) >= watchdog_at:
                    watchdog_at = now + _WATCHDOG_SECONDS
                    self._feed_watchdog(api.watch_chains(now), now)

    def _feed_watchdog(self, stuck: set[str], now: float) -> None:
        """Feed systemd's watchdog, unless a chain is stuck or threads keep failing.

        Only a restart frees a thread that hangs in the kernel, and the watchdog causes one.
        """
        for id_ in stuck - self._stuck:
            _LOG.error("Chain %s is stuck in a call to its device", id_)
        self._stuck = stuck
        if not stuck and not threads.fails_repeatedly(now):
            systemd.notify("WATCHDOG=1")


def _keep_pauses_short() -> None:
    """Limit how long one busy thread can stop the others.

    A command gives up Python's global lock about a dozen times on its way to the wire, and by
    default waits 5 ms each time to get it back. A full garbage collection stops all threads, and
    most of its time goes to the imported modules, which are never garbage.
    """
    sys.setswitchinterval(_SWITCH_SECONDS)
    gc.freeze()
