"""Runs one own effect on a thread. No other thread waits for the effect's process."""

import logging
import math
import re
import threading
import time
from collections.abc import Callable, Hashable
from functools import partial
from queue import Empty, SimpleQueue
from weakref import WeakValueDictionary, ref

import numpy as np

from ledchain.light.effects.scene import Animation, Effect, Scene
from ledchain.runtime.user_effects.feed import Feed
from ledchain.runtime.user_effects.folder import EffectError, EffectFile
from ledchain.runtime.user_effects.process import EffectProcess

_LOG = logging.getLogger(__name__)

IDLE_SECONDS = 60.0  # a process that is idle for this long is closed, to free its memory

_BUSY_SHARE = 0.5  # of one core: an effect that needs more is drawn less often
_LONGEST_STEP_SECONDS = 0.5
_SAMPLE = Scene(60, np.ones(3, dtype=np.float32), 50, 50, ())
_SAMPLE_ID = 0
# Files that no light waits for are loaded two at a time, to spare a small machine.
_LOAD_SLOTS = threading.Semaphore(2)
_SLOT_POLL_SECONDS = 0.05


class Runner:
    """Loads one version of an effect file, and fills the feeds of the lights that show it."""

    def __init__(
        self, file: EffectFile, on_change: Callable[["Runner"], None], earlier: "Runner | None"
    ) -> None:
        """`on_change` is called when `effect` or `problem` changes. `earlier` ran the old file."""
        self.file = file
        self.problem: str | None = None
        self._on_change = on_change
        # A guess, for commands that come before the file has loaded:
        self._uses_color = bool(re.search(rb"uses_color *= *True", file.source))
        self._seconds_by_speed: list[float] = earlier._seconds_by_speed if earlier else []
        self._speedup: float = earlier._speedup if earlier else 1.0
        self._lock = threading.Lock()  # for the feeds; never held while waiting
        self._feeds: WeakValueDictionary[tuple[Hashable, bytes], Feed] = WeakValueDictionary()
        self._requests: SimpleQueue[ref[Feed] | None] = SimpleQueue()
        self._process: EffectProcess | None = None
        self._stopped = False
        self.thread = threading.Thread(target=self._run, name=f"effect {file.name}", daemon=True)

    @property
    def effect(self) -> Effect:
        """The entry for `EFFECTS`."""
        return Effect(_plain_color, self._uses_color, self._seconds, self._feed, self._pace)

    def stop(self) -> None:
        """Stop without waiting. Lights hold their last frame until they get another look."""
        self._end(hold=True)
        self._requests.put(None)
        if process := self._process:
            process.interrupt()

    def _seconds(self, speed: int) -> float:
        return self._seconds_by_speed[speed] if self._seconds_by_speed else math.inf

    def _pace(self, leds: int, speed: int, intensity: int) -> float:
        return float(self._speedup ** (speed / 100))

    def _feed(self, scene: Scene, started: float) -> Feed:
        """Return the feed for this scene, and create it if needed.

        Chains that show parts of one light share a feed, so even a random effect has no seam.
        """
        times = started, scene.shift_seconds
        settings = scene.leds, times, scene.speed, scene.intensity, scene.palette
        key = settings, scene.color.tobytes()
        with self._lock:
            feed = self._feeds.get(key)
            if feed is None:
                black = np.zeros((scene.leds, 3), dtype=np.float32)  # any guess could flash
                feed = self._feeds[key] = Feed(scene, black, self._uses_color, self._request_frames)
                if self._stopped:
                    feed.end(None)
        return feed

    def _leader_for(self, feed: Feed) -> Feed | None:
        """Find a feed to share: one with the same settings that ignores the colour.

        A zone's members may differ in nothing but their colours.
        """
        with self._lock:
            feeds = [(settings, each) for (settings, _), each in self._feeds.items()]
        own = next(settings for settings, each in feeds if each is feed)
        return next((x for settings, x in feeds if settings == own and x.fits_any_color), None)

    def _request_frames(self, feed: Feed) -> None:
        self._requests.put(ref(feed))

    def _live_feeds(self) -> list[Feed]:
        with self._lock:
            return list(self._feeds.values())

    def _end(self, *, hold: bool) -> None:
        self._stopped = True
        for feed in self._live_feeds():
            feed.end(feed.shown if hold else None)

    def _run(self) -> None:
        try:
            self._first_load()
            while not self._stopped:
                self._serve_next()
        except Exception as error:
            if not self._stopped:
                self._end(hold=False)
                self._report(error)
        finally:
            self._close()

    def _first_load(self) -> None:
        """Load the file at once, so that its mistakes are reported before it is chosen."""
        has_slot = False
        while not has_slot and self._requests.empty():
            has_slot = _LOAD_SLOTS.acquire(timeout=_SLOT_POLL_SECONDS)
        try:
            if self._stopped:
                return
            process = self._ensure_process()
            if self._requests.empty():
                self._draw_sample(process)
            if self._requests.empty():
                self._close()
        finally:
            if has_slot:
                _LOAD_SLOTS.release()

    def _draw_sample(self, process: EffectProcess) -> None:
        try:
            process.build(_SAMPLE_ID, _SAMPLE)
            process.render(_SAMPLE_ID, [(time.time(), 0.0)])
        except EffectError:
            if not process.alive:  # else it may just be written for lights of another length
                raise

    def _ensure_process(self) -> EffectProcess:
        """Return the process, after starting it and loading the file if needed."""
        if self._process is None:
            self._process = EffectProcess(self.file)
            if self._stopped:  # `stop` ran before this process existed
                self._process.interrupt()
            answer = self._process.load()
            self._uses_color, self._seconds_by_speed = answer.uses_color, answer.seconds_by_speed
            for feed in self._live_feeds():
                feed.uses_color = answer.uses_color
            self._on_change(self)
        return self._process

    def _serve_next(self) -> None:
        """Fill the next feed that asks for frames, or close the process when it is idle."""
        try:
            waiting = self._requests.get(timeout=IDLE_SECONDS if self._process else None)
        except Empty:
            self._close()
            return
        feed = waiting() if waiting else None
        if feed is None or feed.ended or feed.leader:
            return
        if not feed.fits_any_color and (leader := self._leader_for(feed)):
            feed.leader = leader
            return
        process = self._ensure_process()
        try:
            if not process.has_built(feed.id):
                process.build(feed.id, feed.scene, keep={each.id for each in self._live_feeds()})
                self._speedup = process.speedup
            busy_seconds = process.frame_seconds * (1 + self._requests.qsize())
            step_seconds = min(busy_seconds / _BUSY_SHARE, _LONGEST_STEP_SECONDS)
            render = partial(process.render, feed.id)
            feed.fill(render, step_seconds, self._seconds(feed.scene.speed))
            feed.fits_any_color = not process.read_color
        except EffectError as error:
            if not process.alive:
                raise
            feed.end(None)
            self._report(error)

    def _report(self, error: Exception) -> None:
        expected = isinstance(error, EffectError)
        if not expected:
            error = EffectError(self.file.path, None, f"internal error: {error!r}")
        if str(error) != self.problem:
            _LOG.error("Effect %s failed: %s", self.file.name, error, exc_info=not expected)
            self.problem = str(error)
            self._on_change(self)

    def _close(self) -> None:
        process, self._process = self._process, None
        if process:
            process.close()


def _plain_color(scene: Scene) -> Animation:
    """Draw the light's plain colour, as the bridge's own process cannot run the effect."""
    frame = np.tile(scene.color, (scene.leds, 1))
    return lambda _now, _elapsed: frame
