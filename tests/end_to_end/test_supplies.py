"""A bridge process, a real broker, and a smart plug on that broker."""

from tests.support.processes import eventually

PLUG = "/cmnd/plug/POWER"
SUPPLIES = f"""
supplies:
  main:
    max_milliamps: 420
    relay: {{topic: {PLUG[1:]}, on_seconds: 0.2, off_seconds: 0.2}}
"""
CHAINS = """
shelf: {part: apa102, leds: 10, virtual: {}, supply: main, transition: 0}
dash: {part: everlight-el3534, leds: 10, virtual: {}, supply: main, transition: 0}
"""


def test_a_plug_follows_the_lights_through_a_restart(start_bridge, client):
    bridge = start_bridge(CHAINS, top=SUPPLIES)
    client.wait(PLUG, "OFF")
    client.wait("chain/dash/health", powered=False, milliamps=0, problem=None)
    client.wait("chain/dash/availability", "online")
    assert client.latest("info")["supplies"]["main"]["relay"] is True

    for light in ("shelf", "dash"):
        client.set(light, {"state": "ON", "color": "#ffffff", "brightness": 255})
    client.wait(PLUG, "ON")
    eventually(lambda: 400 < (client.latest("supply/main")["milliamps"] or 0) <= 420)
    eventually(lambda: client.duty("dash").all() and client.duty("shelf").all())

    client.messages.clear()
    assert bridge.stop() == 0
    bridge.start()
    client.wait("availability", "online")
    eventually(lambda: client.history(PLUG))
    assert set(client.history(PLUG)) == {"ON"}

    client.set("shelf", "OFF")
    client.set("dash", "OFF")
    client.wait(PLUG, "OFF")
    client.wait("supply/main", powered=False, watts=0)
    assert "ERROR" not in bridge.log


def test_a_bridge_that_stops_in_the_dark_switches_its_plug_off_and_says_so(start_bridge, client):
    bridge = start_bridge(CHAINS, top=SUPPLIES.replace("off_seconds: 0.2", "off_seconds: 10min"))
    client.set("shelf", "ON")
    client.wait("supply/main", powered=True)
    client.set("shelf", "OFF")
    client.wait("light/shelf", state="OFF")
    assert bridge.stop() == 0
    client.wait("availability", "offline")
    assert client.history(PLUG)[-1] == "OFF"
    assert client.latest("supply/main")["powered"] is False
