"""Lays out a bridge's overview for the terminal. It uses `Text`, so names are never markup."""

from collections.abc import Iterable, Iterator, Mapping

import numpy as np
from rich.color import Color
from rich.console import Group, RenderableType
from rich.style import Style
from rich.table import Table
from rich.text import Text

from ledchain.admin.client.bridge import Json
from ledchain.admin.client.text import describe_light, local_time, plain

_MAX_LED_ROWS = 3  # for each chain


def view(overview: Json, previews: Mapping[str, bytes], width: int) -> Group:
    """Lay out the overview. Problems come first, as a live view is cut off at the bottom."""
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
    each = (
        ("█", Style(color=Color.from_rgb(*rgb))) if any(rgb) else ("·", Style(dim=True))
        for rgb in colors.tolist()
    )
    return Text.assemble(*each, overflow="fold")
