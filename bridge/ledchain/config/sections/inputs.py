"""Reads the `inputs` section: buttons, switches and motion sensors on GPIO lines."""

from collections.abc import Collection, Iterator, Mapping
from typing import get_args

from ledchain.config.model import Contact, InputConfig, InputKind
from ledchain.config.parsing.hours import parse_hours
from ledchain.config.parsing.light_ids import refuse_entity_id
from ledchain.config.parsing.section import Section, choice
from ledchain.config.sections.gpio import read_line, refuse_shared
from ledchain.config.sections.keys import LINE_HINTS
from ledchain.config.settings import keys_of, read, settings_of
from ledchain.util.gpio_line import Line
from ledchain.util.names import entity_key, name_from_id

_ONE_LIGHT = (
    "an input has one `light`, which may be a zone of several: "
    "add one as in `zones: {both: [left, right]}`, and write `light: both`"
)
_DOUBLE_PRESS_SECONDS = 0.4
# The keys that do nothing without another, and an example of that one.
_NEEDS = {
    **dict.fromkeys(("press", "double_press", "hours"), ("light", "shelf")),
    "double_press_seconds": ("double_press", "{preset_step: 1}"),
    "sweep_by": ("sweep", "start"),
}
_HINTS = {
    **{x.key: f"it needs `kind: {x.only_for}`" for x in settings_of(InputConfig) if x.only_for},
    **LINE_HINTS,
    "type": "did you mean kind?",
    "lights": _ONE_LIGHT,
    **dict.fromkeys(
        ("entity", "entity_id", "target", "zone", "chain", "segment"),
        "light takes the id of a chain, segment or zone, as in `light: shelf`",
    ),
}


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
        section.only(*keys_of(InputConfig), hints=_HINTS)
    kind: InputKind = section.need("kind", choice(get_args(InputKind)), "button")
    section.only(
        *(x.key for x in settings_of(InputConfig) if x.only_for in ("", kind)), hints=_HINTS
    )
    for key, (needed, example) in _NEEDS.items():
        if key in section and needed not in section:
            raise section.error(key, f"needs `{needed}`: add it, as in `{needed}: {example}`")
    return read(
        section,
        InputConfig,
        {"name": name_from_id(id)},
        id=id,
        contact=_read_contact(section, kind),
        light=_read_light(section, light_ids),
        hours=tuple(span for spans in section.each("hours", parse_hours) for span in spans),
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
    usual = {
        "pull": "up" if line.active_low else "down",
        "double_press_seconds": _DOUBLE_PRESS_SECONDS if "double_press" in section else None,
    }
    contact = read(section, Contact, usual, line=line)
    if kind == "button" and contact.hold_seconds <= contact.debounce_seconds:
        key = "hold_seconds" if "hold_seconds" in section else "debounce_seconds"
        problem = "every press would count as a hold: set debounce_seconds below hold_seconds"
        raise section.error(key, problem)
    return contact
