"""Configs and measurements for a `SteppedBridge` whose chains hang on a supply."""

RELAY_GPIO = 17
QUICK_RELAY = {"gpio": RELAY_GPIO, "on_seconds": 0.01, "off_seconds": 0.05}


def on_supply(bridge, supply, **chains):
    """Write a config. A chain without a bus gets SPI, and the supply `main` unless it names one.

    `supply` is the config of `main`, or under `supplies` that whole section.
    """
    for id_, chain in chains.items():
        usual = {"part": "apa102", "leds": 10, "transition": 0, "supply": "main"}
        spi = {"device": str(bridge.folder / f"spi-{id_}")} | chain.get("spi", {})
        bus = {} if {"serial", "virtual"} & chain.keys() else {"spi": spi}
        chains[id_] = {k: v for k, v in (usual | chain | bus).items() if v is not None}
    supplies = supply.get("supplies", {"main": supply})
    top = {"id": "den", "state_dir": str(bridge.folder), "supplies": supplies, "chains": chains}
    bridge.write_config(top)
    return bridge


def relay_pin(bridge):
    return bridge.chip.pin(RELAY_GPIO)


def problems_ever(bridge, chain):
    reports = bridge.history(f"chain/{chain}/health")
    offline = b"offline" in bridge.payloads(f"chain/{chain}/availability")
    codes = {problem["code"] for each in reports for problem in each["problems"]}
    return codes | ({"offline"} if offline else set())


def draws(bridge, **milliamps):
    """Wait until these chains' LEDs draw that much, or a little less."""

    def drawn():
        return {id_: bridge.leds[id_].milliamps() for id_ in milliamps}

    try:
        bridge.until(lambda: all(0.96 <= x / milliamps[i] <= 1.001 for i, x in drawn().items()))
    except AssertionError:
        raise AssertionError(f"the LEDs draw {drawn()}") from None
