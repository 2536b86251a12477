"""The `ledchain` command. Each subcommand is a module here with a click `command`."""

import importlib
import io
import os
import sys

import click

from ledchain import __version__
from ledchain.util.errors import ConfigError, LedchainError

_COMMANDS = (
    *("run", "demo", "check", "init", "doctor", "identify"),
    *("selftest", "parts", "effects", "service", "decode"),
    *("status", "set", "backup", "restore", "completion", "app"),
)


class _LazyGroup(click.Group):
    """Imports only the subcommand that runs, which keeps the daemon small and quick to start."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _COMMANDS:
            return None
        command: click.Command = importlib.import_module(f"{__name__}.{cmd_name}").command
        return command


@click.group(cls=_LazyGroup, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__)
def ledchain() -> None:
    """ISELED, clocked and one-wire LED chains as MQTT and Home Assistant lights."""


def color_setting() -> bool | None:
    """Return click's `color` for a whole run: False with NO_COLOR, else None for "if a terminal".

    Every `click.echo` follows it, and rich reads the variable itself.
    """
    if os.environ.get("NO_COLOR"):
        return False
    os.environ.pop("NO_COLOR", None)  # empty means unset, but not to rich 13
    return None


def main() -> None:
    """Run the command line. Exits with 2 for a bad config, and with 1 for other errors."""
    # numpy would start a thread for each core, which our small arrays never use.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if isinstance(sys.stdout, io.TextIOWrapper):  # a name may not fit the terminal's encoding
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        ledchain(prog_name="ledchain", color=color_setting())
    except LedchainError as error:
        click.echo(error, err=True)
        sys.exit(2 if isinstance(error, ConfigError) else 1)
