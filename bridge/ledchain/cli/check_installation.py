"""The sections of `ledchain check` about supplies, zones and inputs."""

from collections.abc import Iterator

from ledchain.config.model import Config, InputConfig
from ledchain.config.sections.supplies import SupplyConfig
from ledchain.hardware.buses.gpio import Line
from ledchain.runtime.chain.sizing import white_milliamps

Row = tuple[str, str]
"""A label and its text."""


def sections(config: Config) -> Iterator[tuple[str, list[Row]]]:
    """Yield the title and the rows of each section that is not empty."""
    for supply in config.supplies:
        yield f"Supply {supply.id}: {supply.name}", list(_supply(supply, config))
    if zones := config.zones:
        yield (
            "Zones",
            [("light", f"{x.id}: {x.name}, made of {', '.join(x.lights)}") for x in zones],
        )
    if config.inputs:
        yield "Inputs", [_input(each) for each in config.inputs]


def _input(config: InputConfig) -> Row:
    job = f"works {config.light}" if config.light else "only reports"
    return config.kind, f"{config.id} on {config.contact.line} {job}"


def _supply(supply: SupplyConfig, config: Config) -> Iterator[Row]:
    chains = [chain for chain in config.chains if chain.supply == supply.id]
    yield "chains", ", ".join(chain.id for chain in chains) or "none"
    limit = f"limited to {supply.max_milliamps:.0f} mA" if supply.max_milliamps else "no limit"
    if all(chain.leds for chain in chains):
        whites = ((white_milliamps(x, x.leds or 0), x.max_milliamps) for x in chains)
        wanted = sum(min(white, own or white) for white, own in whites)
        limit = f"they would typically draw {wanted:.0f} mA at full white; {limit}"
    yield "current", limit
    if relay := supply.relay:
        switch = relay.switch
        where = f"on {switch}" if isinstance(switch, Line) else f"a smart plug on {switch.topic}"
        yield "relay", f"{where}, off after {relay.off_seconds:g} s of darkness"
