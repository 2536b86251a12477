"""Validates a backup and works out which files a restore would write. It changes nothing."""

import json
import os
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

from ledchain.admin.backup.archive import CONFIG, Backup, BackupError, Member
from ledchain.admin.backup.named import NamedFile, load_with_stand_ins, named_files
from ledchain.admin.backup.rights import refuse_planted_link
from ledchain.config.editing.rewrite import Rewriter
from ledchain.config.loader import default_id, default_state_dir
from ledchain.config.model import Config
from ledchain.config.parsing.document import Document, read_bytes
from ledchain.config.parsing.section import Section
from ledchain.storage.store import FORMAT_VERSION
from ledchain.util.errors import ConfigError
from ledchain.util.names import parse_id

_RETAINED_TOPIC_KEYS = ("retained_topics", "native_topics", "input_topics")


class Step(NamedTuple):
    """A file to write. `old` is its current content, or None if it does not exist."""

    path: Path
    member: Member
    old: bytes | None


@dataclass(frozen=True)
class Target:
    """A backup's validated config as it would be on this machine, with its text and named files."""

    config: Config
    text: bytes
    named: dict[str, NamedFile]


def read_target(backup: Backup, config_path: Path, state_dir: Path | None) -> Target:
    """Validate the backup's config for `config_path`, adding `id` if the host name has changed.

    `state_dir` is the default for a config that has none.
    """
    stored = backup.below("named")
    try:
        document = Document.decode(backup.members[CONFIG].data, "its config")
        named = named_files(document, config_path)
        if named.keys() != stored.keys():
            raise ConfigError("its files do not match those that its config names")
        with TemporaryDirectory() as scratch:
            for key, member in stored.items():
                Path(scratch, key).write_bytes(member.data)
            stand_ins = {file.typed: Path(scratch, key) for key, file in named.items()}
            config = load_with_stand_ins(document, config_path, state_dir, stand_ins)
            if config.id != backup.bridge_id:  # the id came from the old machine's host name
                document = _with_id(document, backup.bridge_id)
                config = load_with_stand_ins(document, config_path, state_dir, stand_ins)
    except ConfigError as error:
        raise BackupError(f"the backup cannot be used: {error}") from None
    return Target(config, document.encode(), named)


def _with_id(document: Document, bridge_id: str) -> Document:
    root, rewriter = document.compose(), Rewriter(document)
    rewriter.add((root, root), "id", bridge_id)
    return rewriter.result()


def present_bridge(target: Config, state_dir: Path | None) -> Config | None:
    """Return `target` with the id and state folder of the config that it would replace.

    The rest of that config may be invalid. Returns None if even those cannot be read.
    """
    path = target.path
    assert path is not None
    with suppress(ConfigError):
        document = Document.decode(read_bytes(path), str(path))
        root = document.compose()
        top = Section(document, path.parent, root, root, "")
        folder = top.get("state_dir", top.path, state_dir) or default_state_dir()
        return replace(target, id=top.get("id", parse_id, None) or default_id(), state_dir=folder)
    return None


def plan(backup: Backup, target: Target) -> tuple[list[Step], list[Path]]:
    """Return the files to write, config last, and the files that differ but are left alone."""
    config = target.config
    assert config.path is not None
    wanted: dict[Path, Member] = {}
    left_alone = []
    for key, member in backup.below("named").items():
        path = Path(os.path.normpath(target.named[key].path))
        # A file elsewhere, such as a certificate of the system's, may serve other programs too.
        if path.is_relative_to(config.path.parent) or (old := _current_content(path)) is None:
            wanted[path] = member
        elif old != member.data:
            left_alone.append(path)
    if config.effects_dir:
        wanted |= {config.effects_dir / name: x for name, x in backup.below("effects").items()}
    for name, member in backup.below("state").items():
        path = config.state_dir / f"{config.id}.{name}"
        wanted[path] = member._replace(
            data=_merge_with_current(name, member.data, _current_content(path))
        )
    wanted[config.path] = backup.members[CONFIG]._replace(data=target.text)
    steps = (Step(path, member, _current_content(path)) for path, member in wanted.items())
    return [step for step in steps if step.old != step.member.data], left_alone


def _current_content(path: Path) -> bytes | None:
    """Return a file's content, or None if it does not exist."""
    refuse_planted_link(path)
    if path.exists() and not path.is_file():
        raise BackupError(f"{path} is not a file: move it away")
    return path.read_bytes() if path.exists() else None


def _merge_with_current(name: str, data: bytes, present: bytes | None) -> bytes:
    """Merge a stored file from the backup with the current one's record of the broker and LEDs.

    A restore does not change the broker's retained topics or the LEDs' setup, so the current
    record of those must survive.
    """
    content, current = _parse_stored(data), _parse_stored(present or b"")
    if isinstance(version := content.get("version"), int) and version > FORMAT_VERSION:
        raise BackupError(f"the backup's {name} is from a newer ledchain: update this one first")
    merged = dict(content)
    if name == "state.json" and content and current:
        # Otherwise lights that were added since the backup would stay in Home Assistant for ever.
        with suppress(TypeError, AttributeError):
            for key in current.keys() & _RETAINED_TOPIC_KEYS:
                merged[key] = list(dict.fromkeys([*content.get(key, ()), *current[key]]))
            for topic, components in current.get("discovery", {}).items():
                configs = merged.get("discovery", {})
                merged["discovery"] = configs | {topic: configs.get(topic, {}) | components}
            if "claimed" in current:
                merged["claimed"] = current["claimed"]
    elif name.startswith("iseled-") and content:
        # `setup` records how the LEDs were last initialised. If empty, that is done again.
        merged["setup"] = (
            current.get("setup", "") if current.get("part") == content.get("part") else ""
        )
    return data if merged == content else json.dumps(merged).encode()


def _parse_stored(data: bytes) -> dict[str, Any]:
    """Parse a stored file. A corrupt one gives {}: it is restored unchanged."""
    with suppress(ValueError, RecursionError):
        if isinstance(content := json.loads(data), dict):
            return content
    return {}
