"""Helpers for commands that drive a chain directly: choose it, power it, lock the bridge out."""

import os
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from dataclasses import replace

import click

from ledchain.admin.setup.unit import STATE_DIR
from ledchain.config.model import ChainConfig, Config
from ledchain.config.sections.supplies import SupplyConfig, idle_milliamps
from ledchain.hardware.buses.gpio import Line, OutputLine
from ledchain.parts import Protocol
from ledchain.storage.store import exclusive


def choose_chain(
    chains: Sequence[ChainConfig], chain_id: str | None, kind: str = "chains"
) -> ChainConfig:
    """Return the chain with that id, or without an id the only chain. Raises a usage error."""
    for chain in chains:
        if chain.id == chain_id or (chain_id is None and len(chains) == 1):
            return chain
    raise click.UsageError(f"name one of the {kind}: {', '.join(x.id for x in chains) or 'none'}")


def choose_iseled_chain(config: Config, chain_id: str | None) -> ChainConfig:
    chains = [chain for chain in config.chains if chain.part.protocol is Protocol.ISELED]
    return choose_chain(chains, chain_id, "ISELED chains")


def within_supply(config: Config, chain: ChainConfig) -> ChainConfig:
    """Return the chain with its limit lowered to its supply's, less the others' idle current."""
    supply = _supply(config, chain)
    if supply is None or supply.max_milliamps is None:
        return chain
    others = (x for x in config.chains if x.supply == supply.id and x.id != chain.id)
    left = supply.max_milliamps - sum(idle_milliamps(x, x.leds or 0) for x in others)
    return replace(chain, max_milliamps=min(left, chain.max_milliamps or left))


@contextmanager
def powered(config: Config, chain: ChainConfig) -> Iterator[None]:
    """Switch the chain's supply on. It is left on, as other chains on it may be lit."""
    supply = _supply(config, chain)
    relay = supply.relay if supply else None
    with ExitStack() as stack:
        if supply and relay and isinstance(relay.switch, Line):
            stack.enter_context(closing(OutputLine(relay.switch, supply.id))).open(True)
            time.sleep(relay.on_seconds)
        elif supply and relay:
            click.echo(f"The smart plug of supply {supply.id} must be on: switch it by hand.")
        yield


def _supply(config: Config, chain: ChainConfig) -> SupplyConfig | None:
    return next((supply for supply in config.supplies if supply.id == chain.supply), None)


@contextmanager
def bridge_stopped(config: Config) -> Iterator[None]:
    """Hold the bridge's lock, so that it cannot start. Raises if it is running."""
    with ExitStack() as stack:
        stack.enter_context(exclusive(config))
        # Unless the config names a state folder, the service's differs from this command's.
        if config.state_dir != STATE_DIR and os.access(STATE_DIR / f"{config.id}.lock", os.R_OK):
            stack.enter_context(exclusive(replace(config, state_dir=STATE_DIR)))
        yield
