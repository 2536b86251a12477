"""Asks a running bridge for its problems, for `doctor` and the installer. It changes nothing."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from ledchain.admin.client.bridge import TOPICS, Json, NotOnlineError, overview, reach
from ledchain.admin.client.login import runs_here
from ledchain.admin.client.text import plain
from ledchain.admin.setup.unit import STATE_DIR
from ledchain.board.system import System
from ledchain.config.model import Config
from ledchain.hardware.drivers.base import Problem
from ledchain.util.errors import LedchainError
from ledchain.util.finding import Finding
from ledchain.util.hosting import advice, how_to_restart

ANSWER_SECONDS = 10.0  # a bridge that has lost its broker tries again within 8 s
_REPORT_SECONDS = 2.0  # for the first reports of a bridge that has just started


def bridge_findings(config: Config, system: System) -> Iterator[Finding]:
    """Check the running bridge, if there is one. The broker must accept the config's login."""
    folders = dict.fromkeys([config.state_dir, system.path(STATE_DIR)])
    running = [x for folder in folders for x in _running_in(folder, config)]
    here = next((x for x in running if x.id == config.id), None)
    try:
        problems = _problems(here or config)
    except LedchainError as error:
        yield from [_unreachable(config, error)] if here else _under_another_id(running)
        return
    yield Finding("ok", f"the bridge {config.id} is running, and answers over the broker")
    yield from (_finding(config.id, problem) for problem in problems)


def _running_in(folder: Path, config: Config) -> list[Config]:
    """Return the config with the id of each bridge that holds a lock in this folder."""
    with suppress(OSError):
        locks = sorted(folder.glob("*.lock"))
        return [x for y in locks if runs_here(x := replace(config, id=y.stem, state_dir=folder))]
    return []


def _problems(config: Config) -> list[Json]:
    """Return what the bridge reports. Raises `LedchainError` if it does not answer."""
    with reach(config, ANSWER_SECONDS, TOPICS) as bridge:
        bridge.require_answer()

        def reported() -> list[Json]:
            problems = overview(bridge)["problems"]
            return [{key: x[key] for key in ("code", "detail", "chain")} for x in problems]

        bridge.link.wait(lambda: all(x["code"] != "not_heard" for x in reported()), _REPORT_SECONDS)
        return reported()


def _unreachable(config: Config, error: LedchainError) -> Finding:
    if not isinstance(error, NotOnlineError):
        return Finding("problem", str(error))
    restart = how_to_restart()
    on_system = (
        f"run `sudo systemctl reload ledchain`. If it stays offline, {restart}, "
        "and see its log: journalctl -u ledchain -e"
    )
    in_container = f"{restart}. If it stays offline, see its log"
    return Finding(
        "problem",
        f"the bridge {config.id} is running, but is offline although this file's login works: "
        "it may still have older mqtt settings",
        advice(on_system, docker=in_container, app=in_container),
    )


def _under_another_id(running: list[Config]) -> Iterator[Finding]:
    """Find a bridge that waits for a restart, as one does whose `id` was changed in the file."""
    for other in running:
        with suppress(LedchainError):
            waiting = [x for x in _problems(other) if x["code"] == "restart_required"]
            yield from (_finding(other.id, problem) for problem in waiting)


def _finding(bridge_id: str, problem: Json) -> Finding:
    if problem["code"] == "not_heard":
        return Finding("warning", plain(problem["detail"]))
    chain = f" for chain {problem['chain']}" if problem["chain"] else ""
    text = f"the bridge {bridge_id} reports{chain}: {problem['detail']} ({problem['code']})"
    return Finding("problem", plain(text))


def chain_problems(config: Config) -> dict[str, str | None]:
    """By chain, why it is offline, or None if it is online. Raises if there is no answer."""
    return {id_: fault.detail if fault else None for id_, fault in chain_faults(config).items()}


def chain_faults(config: Config) -> dict[str, Problem | None]:
    """Like `chain_problems`, with each problem's code."""
    with reach(config, ANSWER_SECONDS, TOPICS) as bridge:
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
