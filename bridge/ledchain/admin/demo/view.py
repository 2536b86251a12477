"""Draws in the terminal what the simulated LEDs decoded from the wire."""

from typing import Any

import numpy as np
from rich.color import Color
from rich.console import Group
from rich.style import Style
from rich.text import Text

from ledchain.admin.demo.tour import Tour
from ledchain.light.color import to_srgb
from ledchain.runtime.chain.chain import Chain
from ledchain.runtime.daemon import Daemon


def view(daemon: Daemon, tour: Tour, hint: str) -> Group:
    """Build the screen: each chain's heading and LEDs, the tour's current step, and `hint`."""
    lines = []
    for id_, chain in daemon.chains.items():
        lines += [_heading(chain, tour.health.get(id_)), _strip(chain), Text()]
    lines.append(Text(tour.caption, style="bold"))
    lines += [Text(line, style="dim", no_wrap=True, overflow="ellipsis") for line in tour.sent]
    return Group(*lines, Text(), Text(hint))


def _heading(chain: Chain, health: dict[str, Any] | None) -> Text:
    text = Text.assemble((chain.config.name, "bold"), (f"  {chain.config.part.id}", "dim"))
    if health and health["milliamps"] is not None:
        text.append(f"  ~{health['milliamps']:.0f} mA{', limited' if health['limited'] else ''}")
    if health and health["problems"]:
        text.append(f"  {health['problems'][0]['detail']}", style="bold red")
    return text


def _strip(chain: Chain) -> Text:
    text = Text()
    if chain.virtual is not None:
        light = np.asarray(chain.virtual.duty() / chain.optics.balance, dtype=np.float32)
        for rgb in to_srgb(light).tolist():
            if any(rgb):
                text.append("█", Style(color=Color.from_rgb(*rgb)))
            else:
                text.append("·", "dim")
    return text
