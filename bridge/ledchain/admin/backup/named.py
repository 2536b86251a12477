"""Finds the files that a config names, such as its password file, even if they do not exist."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

from ruamel.yaml.nodes import MappingNode, Node, ScalarNode, SequenceNode

from ledchain.config.loader import build_config
from ledchain.config.model import Config
from ledchain.config.parsing.document import Document
from ledchain.config.parsing.section import Section

_FILE_KEYS = ("password_file", "ca", "cert", "key", "profile")


class NamedFile(NamedTuple):
    """A file that a config names: the text in the config, and the path that it resolves to."""

    typed: str
    path: Path


def named_files(document: Document, config_path: Path) -> dict[str, NamedFile]:
    """Return the files that the config names, by dotted key such as `mqtt.tls.ca`."""
    root = document.compose()
    top = Section(document, config_path.absolute().parent, root, root, "")
    return {
        f"{where}.{key}": NamedFile(section.typed(key), section.need(key, section.path, ""))
        for where, section, key in _file_keys(top)
        if key in section and (key, section.typed(key).lower()) != ("profile", "virtual")
    }


def _file_keys(top: Section) -> Iterator[tuple[str, Section, str]]:
    """Yield each key that may name a file, as the section's dotted name, the section and key."""
    mqtt = top.section("mqtt", "host")
    yield "mqtt", mqtt, "password_file"
    if mqtt.has_section("tls"):
        yield from (("mqtt.tls", mqtt.section("tls"), key) for key in ("ca", "cert", "key"))
    for id_, chain in top.section("chains").by_id():
        yield f"chains.{id_}", chain, "profile"


def load_with_stand_ins(
    document: Document, config_path: Path, state_dir: Path | None, stand_ins: Mapping[str, Path]
) -> Config:
    """Load the config as if it were at `config_path`, reading substitutes for its named files.

    `stand_ins` maps a path as typed in the config to the file to read instead.
    """
    root = document.compose()
    _replace_paths(root, stand_ins)
    return build_config(document, root, config_path, state_dir)


def _replace_paths(node: Node, stand_ins: Mapping[str, Path]) -> None:
    if isinstance(node, SequenceNode):
        for item in node.value:
            _replace_paths(item, stand_ins)
    elif isinstance(node, MappingNode):
        for key, value in node.value:
            if isinstance(value, ScalarNode) and key.value.strip().lower() in _FILE_KEYS:
                value.value = str(stand_ins.get(value.value.strip(), value.value))
            _replace_paths(value, stand_ins)
