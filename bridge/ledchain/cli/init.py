"""`ledchain init`: writes a first config from options and questions, or changes or extends one."""

import os
import shlex
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any

import click

from ledchain.admin.setup.unit import CONFIG_PATH
from ledchain.board.board import Board
from ledchain.board.system import System
from ledchain.cli.options import config_option, root_option
from ledchain.cli.wizard.write_config import is_in_etc, write_first_config
from ledchain.config import loader
from ledchain.config.sections.header import wiring_of
from ledchain.parts import Protocol

_FILE = click.Path(path_type=Path, exists=True, dir_okay=False, resolve_path=True)

_PAGES = {None: "wiring", "ISELED": "iseled"}


@click.command("init")
@config_option
@click.option("--id", help="The bridge's name or id.  [default: the host name]")
@click.option("--host", help="The MQTT broker: a host, host:port or a URL.")
@click.option("--port", help="Its port.  [default: 1883, or 8883 with TLS]")
@click.option(
    "--username",
    help=f"Its login. The password is asked for, or taken from ${loader.PASSWORD_VARIABLE}.",
)
@click.option("--password-file", type=_FILE, help="A file that holds the password.")
@click.option("--tls", is_flag=True, help="Connect with TLS.")
@click.option("--ca", type=_FILE, help="The certificate of the broker's CA; implies --tls.")
@click.option("--chain", help="The chain's name or id.  [default: strip]")
@click.option("--part", help="Its LEDs, by the shop's name or as `ledchain parts` lists them.")
@click.option("--white-kelvin", help="The white die's colour, or two as in 2700-6500.")
@click.option("--leds", help="How many there are, a length as in '5m 60/m', or auto for ISELED.")
@click.option("--device", help="The data pin as in GPIO10, a device, ddp://HOST, or virtual.")
@click.option("--start-channel", help="For DDP: its first channel on the board.")
@click.option("--framing", help="For serial: adalight (WLED), awa (HyperSerial) or tpm2.")
@click.option("--baud", help="For serial: the firmware's baud rate.")
@click.option("--invert/--no-invert", default=None, help="For ISELED: a transistor inverts MOSI.")
@click.option("--readback/--no-readback", default=None, help="For ISELED: MISO is wired.")
@click.option("--max-milliamps", help="The LEDs' supply, as in 3A or '5V 60W'.  [default: 2000]")
@click.option("--supply-of", help="With --add: the chain whose power supply it shares.")
@click.option(
    "--diffused/--no-diffused",
    default=None,
    help="The LEDs are behind a diffuser or out of sight, so they are dithered.  [default: no]",
)
@click.option("--yes", "-y", is_flag=True, help="Ask nothing, and take the defaults.")
@click.option("--skip-login", is_flag=True, help="Do not test the broker.")
@click.option("--force", is_flag=True, help="Answer anew, with the file's answers as defaults.")
@click.option("--add", is_flag=True, help="Add a chain to the file.")
@root_option
def command(config_path: Path, force: bool, root: Path, **flags: Any) -> None:
    """Write a first config file. Asks for whatever the options leave open."""
    chain = write_first_config(config_path, System(root), flags | {"force": force})
    option = "" if config_path == CONFIG_PATH else f" --config {shlex.quote(str(config_path))}"
    prefix = "sudo ledchain" if os.geteuid() == 0 else "ledchain"
    config = loader.load_config(config_path)
    wires = wiring_lines(Board.find(wiring_of(config), System(root)), [chain.id])
    click.echo("\n".join([*wires, "", f"Wrote {config_path}. Next:"]))
    test = "selftest" if chain.part.protocol is Protocol.ISELED else "identify"
    test += f" {chain.id}" * (len(config.chains) > 1)
    for step in ("doctor", test, "service" if is_in_etc(config_path) else "run"):
        click.echo(f"  {prefix} {step}{option}")


def wiring_lines(board: Board, chain_ids: Collection[str]) -> Iterator[str]:
    """Tell which pins each of these chains' wires go to, if it is on a known Pi's header."""
    for strip in board.wiring.strips:
        if strip.id in chain_ids and (pins := board.pins(strip)):
            yield f"\nWith all power off, wire {strip.id} to the Pi:"
            yield from (f"  {wire:<10}{pin}" for wire, pin in pins.items())
            page = _PAGES.get(strip.timed_leds, "one-wire")
            yield f"Its power comes from its own supply. docs/{page}.md shows the parts in between."
