"""`ledchain app`: runs the bridge in a container, or checks its health."""

import logging
import os
import signal
import sys
from pathlib import Path

import click

from ledchain.admin.app.health import check_health

_FOLDER = click.Path(path_type=Path, file_okay=False)


@click.command("app")
@click.option("--health", is_flag=True, help="Exit with 1 if the running app needs a restart.")
@click.option(
    "--data-dir",
    type=_FOLDER,
    default="/data",
    show_default=True,
    help="The folder with the state, and with the Supervisor's options.json.",
)
@click.option(
    "--config-dir",
    type=_FOLDER,
    default="/config",
    show_default=True,
    help="The folder with your own ledchain.yaml.",
)
@click.option(
    "--supervisor",
    "url",
    envvar="LEDCHAIN_SUPERVISOR_URL",
    default="http://supervisor",
    show_default=True,
    metavar="URL",
    help="The Supervisor's address, which LEDCHAIN_SUPERVISOR_URL may give too.",
)
def command(health: bool, data_dir: Path, config_dir: Path, url: str) -> None:
    """Run the bridge in a container: as Home Assistant's app, or under Docker."""
    if health:
        check_health(data_dir)
        return
    # Loading takes seconds on a Pi, and the Supervisor reports a death by SIGTERM as a fault.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    signal.signal(signal.SIGHUP, signal.SIG_IGN)
    from ledchain.admin.app.runner import App  # the health check runs often, and needs no numpy

    logging.basicConfig(level=logging.INFO, format="%(asctime)s %(levelname)s %(message)s")
    os.umask(0o077)
    os.environ.setdefault("STATE_DIRECTORY", str(data_dir.absolute() / "state"))
    # The processes of the user's own effects must not inherit the token.
    os.environ.pop("HASSIO_TOKEN", None)
    app = App(data_dir, config_dir, url, os.environ.pop("SUPERVISOR_TOKEN", None))
    signal.signal(signal.SIGTERM, lambda *_: app.stop())
    signal.signal(signal.SIGINT, lambda *_: app.stop())
    signal.signal(signal.SIGHUP, lambda *_: app.reload())
    app.run()
