"""`ledchain status`: shows a running bridge's chains, lights and problems, once or live."""

import json
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from functools import partial
from pathlib import Path

import click
import numpy as np
from rich.color import Color
from rich.console import Console, Group, RenderableType
from rich.live import Live
from rich.style import Style
from rich.table import Table
from rich.text import Text

from ledchain.admin.client.bridge import TOPICS, Json, RemoteBridge, overview, reach
from ledchain.admin.client.login import load_as_bridge
from ledchain.admin.client.text import describe_light, local_time, plain
from ledchain.admin.setup.broker import UnreachableError
from ledchain.board.system import System
from ledchain.cli.options import config_option, root_option, timeout_option
from ledchain.config.model import Config
from ledchain.util.errors import LedchainError, RefusedError

_FRAME_SECONDS = 0.1
_LEASE_SECONDS, _RENEW_SECONDS = 10, 4
_RETRY_SECONDS = 1.0
_PIPE_WIDTH = 200

_Show = Callable[[Json, dict[str, bytes]], None]  # takes the overview and each chain's sRGB bytes

_MAX_LED_ROWS = 3  # for each chain


@click.command("status")
@config_option
@click.option("--json", "as_json", is_flag=True, help="Print one line of JSON.")
@click.option("--watch", "-w", is_flag=True, help="Show the LEDs live, until Ctrl+C.")
@timeout_option
@root_option
def command(
    config_path: Path, as_json: bool, watch: bool, timeout_seconds: float, root: Path
) -> None:
    """Show the running bridge's chains, lights and problems."""
    config = load_as_bridge(config_path, System(root), partial(click.echo, err=True))
    console = Console(highlight=False)
    if not console.is_terminal:
        console.width = _PIPE_WIDTH
    if watch:
        with suppress(KeyboardInterrupt):
            _watch(config, timeout_seconds, console, as_json)
        return
    with reach(config, timeout_seconds, TOPICS) as bridge:
        bridge.require_answer()
        if as_json:
            click.echo(json.dumps(overview(bridge)))
        else:
            click.echo(_render(console, view(overview(bridge), {}, console.width)), color=True)


def _render(console: Console, content: RenderableType) -> str:
    """Return what the console would print, without the spaces that pad table rows."""
    with console.capture() as capture:
        console.print(content)
    return "\n".join(line.rstrip(" ") for line in capture.get().splitlines())


def _watch(config: Config, timeout_seconds: float, console: Console, as_json: bool) -> None:
    """Show each change: as a line of JSON, redrawn in a terminal, or as new text in a pipe."""
    if console.is_terminal and not as_json:
        with Live(console=console, auto_refresh=False) as live:
            redraw = partial(live.update, refresh=True)
            _follow(config, timeout_seconds, lambda x, leds: redraw(view(x, leds, console.width)))
        return
    printed = None

    def print_if_new(state: Json, previews: dict[str, bytes]) -> None:
        nonlocal printed
        if as_json:
            leds = {id_: preview.hex() for id_, preview in previews.items()}
            text = json.dumps(state if "error" in state else state | {"previews": leds})
        else:
            text = _render(console, view(state, {}, console.width))
        if text != printed:
            click.echo(printed := text)

    _follow(config, timeout_seconds, print_if_new)


def _follow(config: Config, timeout_seconds: float, show: _Show) -> None:
    """Call `show` for each change. Reconnect after a failure, unless the first attempt fails.

    While the bridge cannot be reached, the overview has only `id`, `online` and `error`.
    """
    reached = False
    while True:
        try:
            with reach(config, timeout_seconds, (*TOPICS, "chain/+/preview")) as bridge:
                for state, previews in _changes(bridge):
                    reached = True
                    show(state, previews)
        except LedchainError as error:
            if not reached:
                raise
            show({"id": config.id, "online": False, "error": str(error)}, {})
            time.sleep(_RETRY_SECONDS)


def _changes(bridge: RemoteBridge) -> Iterator[tuple[Json, dict[str, bytes]]]:
    """Yield the overview and each chain's LEDs on every change. Raises if the bridge stops.

    The bridge sends previews only for a limited time, so the request is renewed regularly.
    """
    link, renew_at, shown = bridge.link, 0.0, None
    while bridge.is_online:
        if time.monotonic() >= renew_at:
            renew_at = time.monotonic() + _RENEW_SECONDS
            for id_ in bridge.info["chains"]:
                with suppress(RefusedError):  # the chain has just been removed
                    bridge.ask("preview", {"chain": id_, "seconds": _LEASE_SECONDS})
        link.wait(lambda: not bridge.is_online, _FRAME_SECONDS)
        heard = {x: data for x, data in link.heard.items() if not x.startswith("response/")}
        if bridge.is_online and heard != shown:
            shown, state = heard, overview(bridge)
            topics = {id_: f"chain/{id_}/preview" for id_ in state["chains"]}
            yield state, {id_: shown[topic] for id_, topic in topics.items() if topic in shown}
    raise UnreachableError("the bridge has gone offline")


def view(overview: Json, previews: Mapping[str, bytes], width: int) -> Group:
    """Lay out the overview. Problems come first, as a live view is cut off at the bottom.

    It is all `Text`, so that no name is taken for markup.
    """
    if "error" in overview:
        return Group(Text(plain(f"Reconnecting: {overview['error']}"), "red"))
    title = "{name} ({id}), ledchain {version}".format_map(overview)
    if overview["started"]:
        title += f", running since {local_time(overview['started'])}"
    parts: list[RenderableType] = [Text(plain(title), "bold"), *_problems(overview["problems"])]
    for id_, preview in previews.items():
        parts += [Text(), Text(plain(id_), "bold"), _leds(preview, width)]
    chains = (_chain_row(id_, chain) for id_, chain in overview["chains"].items())
    parts += [Text(), _table(("Chain", "Part", "LEDs", "Health"), chains)]
    if supplies := [(id_, _supply(state)) for id_, state in overview["supplies"].items()]:
        parts += [Text(), _table(("Supply", "State"), supplies)]
    lights = (
        (id_, x["name"], x["kind"], describe_light(x["state"]) if x["state"] else "unknown")
        for id_, x in overview["lights"].items()
    )
    return Group(*parts, Text(), _table(("Light", "Name", "Kind", "State"), lights))


def _problems(problems: list[Json]) -> Iterator[Text]:
    if not problems:
        yield Text("No problems.", "green")
    for problem in problems:
        where = f"chain {problem['chain']}" if problem["chain"] else "the bridge"
        yield Text(plain(f"Problem with {where}: {problem['detail']} ({problem['code']})"), "red")


def _chain_row(id_: str, chain: Json) -> tuple[object, ...]:
    health = chain["health"] or {}
    celsius = (health.get("temperature") or {}).get("max")
    words = (
        {True: "online", False: "offline", None: "unknown"}[chain["online"]],
        health.get("problem"),
        health.get("powered") is False and "supply off",
        _current(health),
        health.get("limited") and "at its limit",
        celsius is not None and f"{celsius:.0f} °C",
        health.get("fps") and f"{health['fps']} fps",
        (health.get("stream") or {}).get("live") and "streaming",
    )
    return id_, chain["part"], chain["leds"], ", ".join(word for word in words if word)


def _supply(state: Json | None) -> str:
    state = state or {}
    power = {True: "on", False: "off", None: "unknown"}[state.get("powered")]
    return ", ".join(filter(None, (power, _current(state), state.get("problem"))))


def _current(figures: Json) -> str | None:
    milliamps = figures.get("milliamps")
    return None if milliamps is None else f"about {milliamps:.0f} mA"


def _table(headings: Iterable[str], rows: Iterable[Iterable[object]]) -> Table:
    table = Table(box=None, pad_edge=False)
    for heading in headings:
        table.add_column(heading, overflow="fold")
    for row in rows:
        table.add_row(*(Text(plain(cell)) for cell in row))
    return table


def _leds(preview: bytes, width: int) -> Text:
    """Draw a cell for each LED. On a long chain, a cell shows the brightest of several."""
    colors = np.frombuffer(preview, np.uint8, len(preview) // 3 * 3).reshape(-1, 3)
    if len(colors) > (cells := _MAX_LED_ROWS * width):
        colors = np.array([x[x.sum(axis=1).argmax()] for x in np.array_split(colors, cells)])
    return led_cells(colors.tolist())


def led_cells(colors: Iterable[list[int]]) -> Text:
    """Draw a block in each sRGB colour, and a dot for black."""
    each = (
        ("█", Style(color=Color.from_rgb(*rgb))) if any(rgb) else ("·", Style(dim=True))
        for rgb in colors
    )
    return Text.assemble(*each, overflow="fold")
