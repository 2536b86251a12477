"""Asks the running bridge over MQTT how its chains are, and turns their lights on."""

from ledchain.admin.client.bridge import reach
from ledchain.admin.client.overview import TOPICS, overview
from ledchain.admin.client.text import plain
from ledchain.config.model import Config
from ledchain.hardware.drivers.base import Problem
from ledchain.util.errors import LedchainError

_ANSWER_SECONDS = 10.0
FIRST_BRIGHTNESS = "30%"  # low, as the supply and the wiring are still untried


def chain_problems(config: Config) -> dict[str, str | None]:
    """By chain, why it is offline, or None if it is online. Raises if there is no answer."""
    return {id_: fault.detail if fault else None for id_, fault in chain_faults(config).items()}


def chain_faults(config: Config) -> dict[str, Problem | None]:
    """Like `chain_problems`, with each problem's code."""
    with reach(config, _ANSWER_SECONDS, TOPICS) as bridge:
        bridge.require_answer()
        state = overview(bridge)
    faults = {x["chain"]: Problem(x["code"], plain(x["detail"])) for x in state["problems"][::-1]}
    starting = Problem("starting", "it has not started yet")
    chains = state["chains"].items()
    return {id_: None if chain["online"] else faults.get(id_, starting) for id_, chain in chains}


def online_chains(config: Config) -> set[str] | None:
    """The ids of the chains that are online, or None if the bridge does not answer."""
    try:
        return {id_ for id_, problem in chain_problems(config).items() if problem is None}
    except LedchainError:
        return None


def turn_on(config: Config, *, dimmed: bool) -> None:
    """Turn every chain on, dimmed or as it was last."""
    brightness = {"brightness": FIRST_BRIGHTNESS} if dimmed else {}
    with reach(config, _ANSWER_SECONDS) as bridge:
        for chain in config.chains:
            bridge.ask("set", {"light": chain.id, "state": "on", **brightness})
