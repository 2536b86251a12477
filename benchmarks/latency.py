"""From an MQTT publish to the bus, against a bare paho subscriber on the same Mosquitto.

Both receivers are processes of their own, and the two kinds of message take turns.
"""

import json
import multiprocessing
import time
from multiprocessing.connection import Connection
from pathlib import Path
from statistics import median, quantiles
from tempfile import TemporaryDirectory

from paho.mqtt.client import Client as PahoClient
from paho.mqtt.enums import CallbackAPIVersion

from benchmarks import load, probe
from benchmarks.harness import RUNS, Row
from tests.support.client import Client
from tests.support.processes import BridgeProcess, Mosquitto

TARGET = 2.0
_MESSAGES, _MESSAGES_UNDER_LOAD = 150, 1000
_PAUSE_SECONDS = 0.02


def _bare_subscriber(port: int, pipe: Connection) -> None:
    arrivals: list[float] = []
    client = PahoClient(CallbackAPIVersion.VERSION2)
    client.on_message = lambda *_: arrivals.append(time.monotonic())
    client.on_subscribe = lambda *_: pipe.send("ready")
    client.connect("127.0.0.1", port)
    client.subscribe("bare")
    client.loop_start()
    pipe.recv()
    pipe.send(arrivals)


def _delays(messages: int, *, under_load: bool = False) -> tuple[list[float], list[float]]:
    """The seconds that each message took to the bus, and each other one to bare paho."""
    processes = multiprocessing.get_context("spawn")
    pipe, far_end = processes.Pipe()
    sent: dict[str, list[float]] = {"bare": [], "ledchain/den/light/strip/set": []}
    with TemporaryDirectory() as folder, Mosquitto(folder) as broker:
        device = Path(folder) / f"spidev{load.CHAINS}.0"
        chains = (
            f"strip: {{part: sk9822, leds: 300, max_milliamps: 9000, spi: {{device: {device}}}}}\n"
        ) + (load.chains(Path(folder), dither=False) if under_load else "")
        subscriber = processes.Process(target=_bare_subscriber, args=(broker.port, far_end))
        subscriber.start()
        pipe.recv()
        bridge = BridgeProcess(folder, broker.port, chains, module=probe.MODULE)
        with bridge, Client(broker.port) as client:
            client.wait("chain/strip/availability", "online")
            if under_load:
                load.start_effects(client)
            client.paho.unsubscribe("#")  # hearing itself would compete for the two cores
            for n in range(messages):
                color = {"r": 200, "g": 80 + 7 * n % 150, "b": n % 50}
                payload = json.dumps({"state": "ON", "color": color, "transition": 0})
                for topic, moments in sent.items():
                    time.sleep(_PAUSE_SECONDS)
                    moments.append(time.monotonic())
                    client.paho.publish(topic, payload)
            time.sleep(0.2)
        pipe.send("done")
        bare = probe.delays(sent["bare"], pipe.recv())
        subscriber.join()
        return probe.delays(sent["ledchain/den/light/strip/set"], probe.times(device)), bare


def _at_rest() -> Row:
    runs = [tuple(map(median, _delays(_MESSAGES))) for _ in range(RUNS)]
    ours, bare = map(median, zip(*runs, strict=True))
    factor = median(each / bare_each for each, bare_each in runs)
    return Row(
        "MQTT publish → bytes at the bus, 300 LEDs",
        f"{ours * 1e3:.2f} ms, {factor:.1f}× bare paho ({bare * 1e3:.2f} ms)",
        f"at most {TARGET:g}×",
        factor <= TARGET,
    )


def _under_load() -> Row:
    ours, bare = (
        f"{median(delays) * 1e3:.1f} and {quantiles(delays, n=100)[-1] * 1e3:.1f} ms"
        for delays in _delays(_MESSAGES_UNDER_LOAD, under_load=True)
    )
    return Row("… beside 64 effects: median and 99th percentile", f"{ours} (bare paho {bare})")


def measure() -> list[Row]:
    return [_at_rest(), _under_load()]
