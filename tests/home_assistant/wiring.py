"""The real bridge, joined to Home Assistant's mocked MQTT client by a broker without sockets."""

import asyncio
import json
import textwrap
import time
from types import SimpleNamespace

from paho.mqtt.client import topic_matches_sub
from pytest_homeassistant_custom_component.common import MockMqttReasonCode, async_fire_mqtt_message

from ledchain.config.loader import load_config
from ledchain.mqtt.api import Api
from ledchain.runtime.daemon import Daemon
from tests.support.pictures import letters

CHAINS = """
shelf:
  part: apa102
  leds: 20
  virtual: {}
  transition: 0
  segments:
    left: {name: Shelf left, leds: 1-10}
    right: {name: Shelf right, leds: 11-20}
"""
ISELED = """
dash:
  part: everlight-el3534
  leds: 12
  virtual: {}
  transition: 0
  profile: virtual
  health_seconds: 0.1
"""
# Zones that share members with each other and with a chain's group, and two hidden members.
ROOM = f"""{CHAINS}
cove:
  part: apa102
  leds: 12
  virtual: {{}}
  transition: 0
  segments:
    north: {{leds: 1-4, hidden: true}}
    east: {{leds: 8-5, hidden: true}}
    south: 9-12
"""
ZONES = """
zones:
  ceiling: {name: Ceiling, lights: [north, shelf, east], dimming: proportional}
  corner: [south, right]
"""


def blueprint(name, **inputs):
    return {"use_blueprint": {"path": f"ledchain/{name}.yaml", "input": inputs}}


async def eventually(check):
    """Wait until `check()` returns something true. The limit only ends a hung test."""
    deadline = time.monotonic() + 30
    while not (result := check()):
        assert time.monotonic() < deadline, f"still {result!r}"
        await asyncio.sleep(0.005)
    return result


class Broker:
    """Retains, and delivers in order on the event loop."""

    def __init__(self, hass, paho, client):
        self.hass, self._paho, self._client = hass, paho, client
        self.retained = {}
        self.log = []  # (topic, payload) of every message
        self.from_home_assistant = []
        self.bridges = []
        self._mid = 10_000
        self._subscribe = paho.subscribe.side_effect
        paho.publish.side_effect = self._on_publish
        paho.subscribe.side_effect = self._on_subscribe

    def publish(self, topic, payload, retain=False):
        """From any thread."""
        text = json.dumps(payload) if isinstance(payload, dict) else payload or b""
        data = text.encode() if isinstance(text, str) else text
        self.log.append((topic, data))
        self.hass.loop.call_soon_threadsafe(self._deliver, topic, data, retain)

    def json(self, topic):
        return json.loads(self.retained[topic])

    def sent(self, topic_filter):
        """What Home Assistant has published there, as (last word before `set`, JSON) pairs."""
        return [
            (topic.removesuffix("/set").rsplit("/")[-1], json.loads(payload))
            for topic, payload in self.from_home_assistant
            if topic_matches_sub(topic_filter, topic)
        ]

    async def settle(self):
        """Wait until no message causes another."""
        seen = None
        while (
            seen != (now := (len(self.log), self._paho.subscribe.call_count)) or self._subscribing
        ):
            seen = now
            for _ in range(3):
                await asyncio.sleep(0)
                await self.hass.async_block_till_done()

    @property
    def _subscribing(self):
        client = self._client.return_value
        topics = (each.topic for each in client.subscriptions)
        return self._client.connected and any(map(client.is_pending_subscription, topics))

    async def say(self, topic, payload, retain=True):
        self.publish(topic, payload, retain)
        await self.settle()

    async def amend(self, topic, **changes):
        """Publish what the bridge has retained there, with some keys changed."""
        await self.say(topic, self.json(topic) | changes)

    async def disconnect_home_assistant(self):
        self._client.connected = False
        self._paho.on_disconnect(None, None, 0, MockMqttReasonCode())
        await self.settle()

    async def connect_home_assistant(self):
        self._client.connected = True
        self._paho.on_connect(self._paho, None, 0, MockMqttReasonCode())
        await self.settle()

    def _deliver(self, topic, payload, retain):
        if retain and payload:
            self.retained[topic] = payload
        elif retain:
            self.retained.pop(topic, None)
        for bridge in self.bridges:
            bridge.hear(topic, payload)
        if self._client.connected:
            async_fire_mqtt_message(self.hass, topic, payload)

    def _on_publish(self, topic, payload, qos, retain, properties=None):
        self._mid += 1
        if not self._client.connected:
            return SimpleNamespace(mid=self._mid, rc=4)  # paho's "no connection"
        self.from_home_assistant.append((topic, payload))
        self.publish(topic, payload, retain)
        acknowledge = (self._paho.on_publish, None, 0, self._mid, MockMqttReasonCode(), None)
        self.hass.loop.call_soon(*acknowledge)
        return SimpleNamespace(mid=self._mid, rc=0)

    def _on_subscribe(self, topics, qos=0, **options):
        filters = [topics] if isinstance(topics, str) else [topic for topic, _ in topics]
        self.hass.loop.call_soon(self._send_retained, filters)
        return self._subscribe(topics, qos, **options)

    def _send_retained(self, filters):
        for topic, payload in list(self.retained.items()):
            if any(topic_matches_sub(each, topic) for each in filters):
                async_fire_mqtt_message(self.hass, topic, payload, retain=True)


class Bridge:
    """A daemon with virtual chains, and its MQTT side."""

    def __init__(self, broker, folder, chains, id="den", **settings):
        self.broker, self.id = broker, id
        self.path = folder / f"{id}.yaml"
        self.daemon = self.api = self._timer = None
        self.write(chains, **settings)

    def write(self, chains, *, discovery="auto", top=""):
        self.path.write_text(
            f"id: {self.id}\nname: {self.id.capitalize()} bridge\n{top}\n"
            f"state_dir: {self.path.with_suffix('')}\nmqtt: {{discovery: {discovery}}}\n"
            f"chains:\n{textwrap.indent(chains, '  ')}"
        )

    def topic(self, suffix):
        return f"ledchain/{self.id}/{suffix}"

    async def start(self):
        loop = self.broker.hass.loop
        self.daemon = Daemon(load_config(self.path), lambda: loop.call_soon_threadsafe(self._tick))
        self.daemon.start()
        chains = self.daemon.chains.values()
        await eventually(lambda: all(chain.worker.online is not None for chain in chains))
        self.api = Api(self.daemon, self.broker.publish)
        self.broker.bridges.append(self)
        await self.connect()

    async def connect(self):
        self.api.connected()
        for topic, payload in list(self.broker.retained.items()):
            self.hear(topic, payload, retained=True)
        await eventually(lambda: self.broker.retained.get(self.topic("availability")) == b"online")
        await self.broker.settle()

    async def stop(self):
        if api := self.api:
            self.api = None
            self.broker.bridges.remove(self)
            self._timer.cancel()
            api.go_offline()
            await self.broker.hass.async_add_executor_job(self.daemon.stop)
            await self.broker.settle()

    async def reconfigure(self, chains, **settings):
        self.write(chains, **settings)
        self.api.reload()
        await self.broker.settle()

    async def restart(self, chains, **settings):
        await self.stop()
        self.write(chains, **settings)
        await self.start()

    async def request(self, verb, **arguments):
        await self.broker.say(self.topic(f"request/{verb}"), arguments, retain=False)

    async def omit_request(self, verb):
        """Say in `info`, until the next one, what a bridge from before this request would."""
        requests = self.broker.json(self.topic("info"))["requests"]
        await self.broker.amend(self.topic("info"), requests=[x for x in requests if x != verb])

    def state(self, light):
        return self.broker.json(self.topic(f"light/{light}"))

    def picture(self, chain="shelf"):
        return letters(self.daemon.chains[chain].virtual.duty())

    async def shows(self, picture, chain="shelf"):
        try:
            await eventually(lambda: self.picture(chain) == picture)
        except AssertionError:
            raise AssertionError(f"{chain} shows {self.picture(chain)}, not {picture}") from None

    def hear(self, topic, payload, retained=False):
        if any(topic_matches_sub(each, topic) for each in self.api.subscriptions()):
            self.api.handle(topic, payload, retained)

    def _tick(self):
        if self.api:
            if self._timer:
                self._timer.cancel()
            self._timer = self.broker.hass.loop.call_later(min(self.api.tick(), 0.05), self._tick)
