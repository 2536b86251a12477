"""Works out what a restore would write, and checks all of it. Nothing is changed here."""

import json
import os
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

from ledchain.backup.archive import CONFIG, Backup, Member
from ledchain.backup.errors import BackupError
from ledchain.backup.named import NamedFile, load_with_stand_ins, named_files
from ledchain.backup.rights import refuse_planted_link
from ledchain.config.document import Document, read_bytes
from ledchain.config.loader import default_id, default_state_dir
from ledchain.config.model import Config
from ledchain.config.names import parse_id
from ledchain.config.rewrite import Rewriter
from ledchain.config.section import Section
from ledchain.errors import ConfigError
from ledchain.store import FORMAT_VERSION

_LEFT_ON_BROKER = ("retained_topics", "native_topics", "input_topics")


class Step(NamedTuple):
    """A file to write. `old` is what is there now."""

    path: Path
    member: Member
    old: bytes | None


@dataclass(frozen=True)
class Target:
    """A backup's config, checked, as it would be on this machine."""

    config: Config
    text: bytes
    named: dict[str, NamedFile]


def read_target(backup: Backup, config_path: Path, state_dir: Path | None) -> Target:
    """`state_dir` takes the place of the default, for a config that names none."""
    stored = backup.below("named")
    try:
        document = Document.decode(backup.members[CONFIG].data, "its config")
        named = named_files(document, config_path)
        if named.keys() != stored.keys():
            raise ConfigError("its files are not those that its config names")
        with TemporaryDirectory() as scratch:
            for key, member in stored.items():
                Path(scratch, key).write_bytes(member.data)
            stand_ins = {file.typed: Path(scratch, key) for key, file in named.items()}
            config = load_with_stand_ins(document, config_path, state_dir, stand_ins)
            if config.id != backup.bridge_id:  # it came from the old machine's host name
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
    """`target` with the id and state folder of the config that it replaces, even an invalid one."""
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
    """The files that differ, with the config last, and those that differ but are left alone."""
    config = target.config
    assert config.path is not None
    wanted: dict[Path, Member] = {}
    left_alone = []
    for key, member in backup.below("named").items():
        path = Path(os.path.normpath(target.named[key].path))
        # A file elsewhere, such as a certificate of the system's, may serve other programs too.
        if path.is_relative_to(config.path.parent) or (old := _present(path)) is None:
            wanted[path] = member
        elif old != member.data:
            left_alone.append(path)
    if config.effects_dir:
        wanted |= {config.effects_dir / name: x for name, x in backup.below("effects").items()}
    for name, member in backup.below("state").items():
        path = config.state_dir / f"{config.id}.{name}"
        wanted[path] = member._replace(data=_for_today(name, member.data, _present(path)))
    wanted[config.path] = backup.members[CONFIG]._replace(data=target.text)
    steps = (Step(path, member, _present(path)) for path, member in wanted.items())
    return [step for step in steps if step.old != step.member.data], left_alone


def _present(path: Path) -> bytes | None:
    refuse_planted_link(path)
    if path.exists() and not path.is_file():
        raise BackupError(f"{path} is not a file: move it away")
    return path.read_bytes() if path.exists() else None


def _for_today(name: str, data: bytes, present: bytes | None) -> bytes:
    """A stored file, with what is now true of the broker and the LEDs, which are not restored."""
    content, today = _json(data), _json(present or b"")
    if isinstance(version := content.get("version"), int) and version > FORMAT_VERSION:
        raise BackupError(f"the backup's {name} is from a newer ledchain: update this one first")
    merged = dict(content)
    if name == "state.json" and content and today:
        # Or lights that were added since the backup would stay in Home Assistant for ever.
        with suppress(TypeError, AttributeError):
            for key in today.keys() & _LEFT_ON_BROKER:
                merged[key] = list(dict.fromkeys([*content.get(key, ()), *today[key]]))
            for topic, components in today.get("discovery", {}).items():
                configs = merged.get("discovery", {})
                merged["discovery"] = configs | {topic: configs.get(topic, {}) | components}
            if "claimed" in today:
                merged["claimed"] = today["claimed"]
    elif name.startswith("iseled-") and content:
        # What the LEDs were last told. If that is not known, they are initialised again.
        merged["setup"] = today.get("setup", "") if today.get("part") == content.get("part") else ""
    return data if merged == content else json.dumps(merged).encode()


def _json(data: bytes) -> dict[str, Any]:
    """Empty for a corrupt file, which the bridge sets aside as it would have before."""
    with suppress(ValueError, RecursionError):
        if isinstance(content := json.loads(data), dict):
            return content
    return {}
