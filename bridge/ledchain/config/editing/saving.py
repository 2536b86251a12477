"""Validates requests that edit the config file, and saves their changes safely.

A request works out the config that it wants, rewrites the text, and loads the new text. The file is
replaced only if that gives exactly the wanted config.
"""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import count
from pathlib import Path
from typing import Any, TypeVar

from ruamel.yaml.nodes import MappingNode

from ledchain.config.editing.rewrite import Rewriter, SharedError, Tree
from ledchain.config.loader import build_config, digest
from ledchain.config.model import ChainConfig, Config
from ledchain.config.parsing.document import (
    MAX_BYTES,
    MAX_NODES,
    Document,
    TooLargeError,
    read_bytes,
    without_line,
)
from ledchain.config.sections.chains import id_clash
from ledchain.config.sections.zones import members_by_light
from ledchain.config.settings import editable
from ledchain.light.arguments import Arguments, choice
from ledchain.util.errors import ConfigError, RefusedError
from ledchain.util.files import why_owner_would_be_locked_out, write_atomically, write_backup
from ledchain.util.names import entity_key, id_from_name

C = TypeVar("C")
Json = Mapping[str, Any]
Splice = Callable[[Rewriter, MappingNode], None]  # one edit; called with the file's top mapping


def why_not_editable(config: Config) -> str | None:
    """Return the reason why requests cannot edit the config file, or None if they can."""
    if not config.allow_edits:
        return "segment edits are turned off by allow_edits in the config file"
    if config.path is None:
        return "this bridge has no config file to change"
    real = config.path.resolve()
    for path in (real, real.parent):
        try:
            # Root may write anything, but a file without write bits is meant to stay as it is.
            if not (path.stat().st_mode & 0o222 and os.access(path, os.W_OK)):
                return f"{path} is read-only for the bridge, so segments cannot be saved"
        except OSError as error:
            return f"{path} cannot be changed: {error.strerror}"
    if reason := why_owner_would_be_locked_out(real):
        return f"{real} cannot be changed, because {reason}"
    return None


def read_request(config: Config, content: Json, *keys: str) -> Arguments:
    """Return the arguments of an edit. Raises RefusedError if the file cannot be edited."""
    if reason := why_not_editable(config):
        raise RefusedError(reason)
    return Arguments(content, keys)


def with_settings(old: C, arguments: Arguments) -> C:
    """Return a chain, segment or zone with the values that the arguments give its settings."""
    new = old
    for key, row in editable(type(old)).items():
        if key in arguments and row.kind:
            new = row.set_in(new, row.kind.from_request(arguments, key, old))
    return new


def write_settings(old: C, new: C, path: Sequence[str], short_for: str = "") -> list[Splice]:
    """Return a splice for each changed setting of the entry at `path`.

    `short_for` is the key that the entry's short form stands for, as `leds` does in `left: 1-30`.
    """

    def splice(key: str, value: Tree | None, text: Rewriter, root: MappingNode) -> None:
        if value is None:
            text.remove(text.descend(root, *path), key)
        else:
            text.set_beside(text.descend(root, *path), short_for, key, value)

    return [
        partial(splice, key, row.kind.to_json(row.value_in(new)))
        for key, row in editable(type(old)).items()
        if row.kind and row.value_in(new) != row.value_in(old)
    ]


def find_chain(config: Config, arguments: Json) -> ChainConfig:
    """Return the chain that the argument `chain` names, or raise RefusedError."""
    chains = {chain.id: chain for chain in config.chains}
    return chains[choice("chain", arguments.get("chain"), chains)]


class Ids:
    """Allocates light ids that are unused in a config, each only once."""

    def __init__(self, config: Config) -> None:
        ids = [*members_by_light(config.chains), *(zone.id for zone in config.zones)]
        self._taken = {entity_key(id): id for id in ids}

    def take(self, id: str) -> str:
        """Reserve this id. Raises RefusedError if it is in use."""
        if other := self._taken.get(entity_key(id)):
            raise RefusedError(id_clash(id, other))
        self._taken[entity_key(id)] = id
        return id

    def make(self, name: str, kind: str) -> str:
        """Reserve a free id made from `name`, or from `kind` if the name gives no id."""
        stem = id_from_name(name)[:56].rstrip("_") or kind
        candidates = (f"{stem}_{n}" if n > 1 else stem for n in count(1))
        return self.take(next(x for x in candidates if x not in self._taken))


def new_id(config: Config, id: str | None, name: str | None, kind: str) -> str:
    """Return `id` if it is free, or a free id made from `name` if `id` is None."""
    if id is not None:
        return Ids(config).take(id)
    if name is None:
        raise RefusedError("give id, name or both")
    return Ids(config).make(name, kind)


def refuse_if_in_use(config: Config, light_id: str) -> None:
    """Raise RefusedError if an input controls the light, which therefore cannot be deleted."""
    for each in config.inputs:
        if each.light == light_id:
            raise RefusedError(
                f"the input {each.id} controls {light_id}: change that in the config file first"
            )


def save(
    config: Config,
    wanted: Mapping[str, Any] | Callable[[Config], Mapping[str, Any]],
    *splices: Splice,
    max_bytes: int = MAX_BYTES,
    loader_judges: bool = False,
) -> Config:
    """Apply the splices to the config file, keep a backup, and return the new config.

    The result must differ from the old config in exactly the `wanted` fields. Otherwise this raises
    RefusedError and writes nothing. `wanted` may be a function of the new config, for values that
    depend on what else the file says.

    If the new text does not load, the refusal blames YAML anchors and asks for an edit by hand.
    With `loader_judges`, it gives the loader's own message instead.
    """
    path = config.path
    assert path is not None
    try:
        old = Document.decode(_read_unchanged(path, config), str(path))
        root = old.compose()
        before = build_config(old, root, path)
    except ConfigError as error:
        raise RefusedError(str(error)) from None
    by_hand = RefusedError(
        f"{path} cannot be changed safely at this place, as when it uses anchors: edit it by hand"
    )
    try:
        new = old
        for splice in splices:
            text = Rewriter(new)
            splice(text, root)
            if (changed := text.result()) != new:
                if len(changed.encode()) > max_bytes:
                    raise RefusedError(f"{path} would grow past the limit of {max_bytes} bytes")
                new, root = changed, changed.compose()
    except TooLargeError:
        raise RefusedError(f"{path} would grow past the limit of {MAX_NODES} values") from None
    except (SharedError, ConfigError):
        raise by_hand from None
    try:
        after = build_config(new, root, path)
    except ConfigError as error:
        if not loader_judges:
            raise by_hand from None
        cause = without_line(error, path)
        raise RefusedError(f"the config would not be valid: {cause}") from None
    fields = wanted(after) if callable(wanted) else wanted
    if after != replace(before, **fields, digest=after.digest):
        raise by_hand
    try:
        real = path.resolve()
        write_backup(real, old.encode())
        # Loading and syncing took a while, and an editor may have saved in that time.
        _read_unchanged(path, config)
        write_atomically(real, new.encode())
    except OSError as error:
        raise RefusedError(f"{path} cannot be saved: {error.strerror}") from None
    return after


def _read_unchanged(path: Path, config: Config) -> bytes:
    """Read the file. Raises RefusedError if it has changed since `config` was loaded."""
    try:
        data = read_bytes(path)
    except ConfigError as error:
        raise RefusedError(str(error)) from None
    if digest(data) != config.digest:
        raise RefusedError(f"{path} was changed since it was loaded: reload it, then try again")
    return data
