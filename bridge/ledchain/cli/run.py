"""`ledchain run`: runs the bridge until it is stopped by a signal."""

import logging
import os
import signal
from pathlib import Path

import click

from ledchain.bridge import Bridge
from ledchain.cli.options import config_option
from ledchain.config.loader import load_config


@click.command("run")
@config_option
@click.option("--verbose", "-v", is_flag=True, help="Log each command and request, and its effect.")
def command(config_path: Path, verbose: bool = False) -> None:
    """Run the bridge. SIGHUP applies the config file again."""
    stamp = "" if "JOURNAL_STREAM" in os.environ else "%(asctime)s "  # journald adds a timestamp
    logging.basicConfig(level=logging.INFO, format=f"{stamp}%(levelname)s %(message)s")
    if verbose:
        logging.getLogger("ledchain").setLevel(logging.DEBUG)
    bridge = Bridge(load_config(config_path))
    signal.signal(signal.SIGTERM, lambda *_: bridge.stop())
    signal.signal(signal.SIGINT, lambda *_: bridge.stop())
    signal.signal(signal.SIGHUP, lambda *_: bridge.reload())
    bridge.run()
