"""Reads the `inputs` section: buttons, switches and motion sensors on GPIO lines."""

from collections.abc import Collection, Iterator, Mapping
from itertools import chain
from typing import get_args

from ledchain.config.model import Contact, InputConfig, InputKind
from ledchain.config.parsing.light_ids import refuse_entity_id
from ledchain.config.parsing.names import entity_key, name_from_id, parse_name
from ledchain.config.parsing.section import Section, choice, number
from ledchain.config.sections.gpio import LINE_KEYS, read_line, refuse_shared
from ledchain.config.sections.keys import LINE_HINTS
from ledchain.light.fades import Sweep
from ledchain.util.gpio_line import Line, Pull

_KEYS = ("name", "kind", "light", *LINE_KEYS, "pull", "debounce_seconds")
_KEYS_OF_KIND: dict[InputKind, tuple[str, ...]] = {
    "button": ("hold_seconds", "dim_seconds"),
    "switch": (),
    "motion": ("on_time", "sweep", "transition", "pause_seconds"),
}
_ONE_LIGHT = (
    "an input has one `light`, which may be a zone of several: "
    "add one as in `zones: {both: [left, right]}`, and write `light: both`"
)
_HINTS = {
    **{key: f"it needs `kind: {kind}`" for kind, keys in _KEYS_OF_KIND.items() for key in keys},
    **LINE_HINTS,
    "type": "did you mean kind?",
    "lights": _ONE_LIGHT,
    **dict.fromkeys(
        ("entity", "entity_id", "target", "zone", "chain", "segment"),
        "light takes the id of a chain, segment or zone, as in `light: shelf`",
    ),
}
_DAY_SECONDS = 86_400


def read_inputs(
    section: Section, light_ids: Collection[str], taken: Mapping[str, Line] | None = None
) -> tuple[InputConfig, ...]:
    """Read every input. `taken` holds the lines in use, by names such as `the relay of main`."""
    lines = dict(taken or {})
    inputs: dict[str, InputConfig] = {}
    for id, each in section.by_id():
        if other := inputs.get(entity_key(id)):
            clash = f"{id} and {other.id} would be one entity in Home Assistant"
            raise each.error(None, f"{clash}: choose another id")
        inputs[entity_key(id)] = config = _read_input(id, each, light_ids)
        refuse_shared(each, config.contact.line, lines)
        lines[f"the input {id}"] = config.contact.line
    return tuple(inputs.values())


def input_lines(inputs: Collection[InputConfig]) -> dict[str, Line]:
    """Return the inputs' GPIO lines, by names such as `the input door`."""
    return {f"the input {each.id}": each.contact.line for each in inputs}


def input_sections(
    section: Section, inputs: Collection[InputConfig]
) -> Iterator[tuple[Section, Line]]:
    """Yield each input's config section and its GPIO line."""
    for (_, keys), each in zip(section.by_id(), inputs, strict=True):
        yield keys, each.contact.line


def _read_input(id: str, section: Section, light_ids: Collection[str]) -> InputConfig:
    if "kind" not in section:  # report a misspelt `kind` as such, and not as missing
        section.only(*_KEYS, *chain(*_KEYS_OF_KIND.values()), hints=_HINTS)
    kind: InputKind = section.need("kind", choice(_KEYS_OF_KIND), "button")
    section.only(*_KEYS, *_KEYS_OF_KIND[kind], hints=_HINTS)
    return InputConfig(
        id=id,
        name=section.get("name", parse_name, name_from_id(id)),
        contact=_read_contact(section, kind),
        light=_read_light(section, light_ids),
        dim_seconds=section.get("dim_seconds", number(0.5, 60), InputConfig.dim_seconds),
        on_time=section.get("on_time", number(1, _DAY_SECONDS), InputConfig.on_time),
        sweep=section.get("sweep", choice(get_args(Sweep)), None),
        transition=section.get("transition", number(0, 3600), None),
        pause_seconds=section.get(
            "pause_seconds", number(0, _DAY_SECONDS), InputConfig.pause_seconds
        ),
    )


def _read_light(section: Section, light_ids: Collection[str]) -> str | None:
    def parse(text: str) -> str:
        refuse_entity_id(text, light_ids)
        return choice(light_ids)(text)

    if len(section.each("light", str)) > 1 or "," in section.typed("light"):
        raise section.error("light", _ONE_LIGHT)
    return section.get("light", parse, None)


def _read_contact(section: Section, kind: InputKind) -> Contact:
    # A contact closes to ground, and a motion sensor drives its output high.
    line = read_line(section, active_low=kind != "motion")
    pull: Pull = "up" if line.active_low else "down"
    contact = Contact(
        kind=kind,
        line=line,
        pull=section.get("pull", choice(get_args(Pull)), pull),
        debounce_seconds=section.get(
            "debounce_seconds", number(0.001, 0.5), Contact.debounce_seconds
        ),
        hold_seconds=section.get("hold_seconds", number(0.1, 10), Contact.hold_seconds),
    )
    if kind == "button" and contact.hold_seconds <= contact.debounce_seconds:
        key = "hold_seconds" if "hold_seconds" in section else "debounce_seconds"
        problem = "every press would count as a hold: set debounce_seconds below hold_seconds"
        raise section.error(key, problem)
    return contact
