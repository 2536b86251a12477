"""Writes the config that the app runs: the one made from the options form, or the user's own file.

Both are ordinary config files, so the card, reloads and every command work on them. The broker's
password goes into a private file beside them.
"""

import json
import logging
import os
import re
from contextlib import suppress
from dataclasses import dataclass
from itertools import count
from pathlib import Path

import msgspec

from ledchain.admin.app.merge import Memory, merge
from ledchain.admin.app.options import WHERE, Options, Tree
from ledchain.admin.app.supervisor import Login
from ledchain.admin.app.yaml_text import (
    block_lines,
    inline,
    marked_lines,
    names_broker,
    to_tree,
    with_marked_lines,
    without_marked_lines,
)
from ledchain.config.loader import build_config
from ledchain.config.parsing.document import Document, read_bytes
from ledchain.util.errors import ConfigError
from ledchain.util.files import write_atomically

_LOG = logging.getLogger(__name__)

FILE_NAME = "ledchain.yaml"

_HEADING = "# Made from the app's options and the card's edits. For more, turn use_file on."
# The memory is a comment in the config, so that one atomic write changes both and the .bak file has
# both. With two files, a power cut between the writes would lose segments or a change of the form.
_MEMORY_MARK = "# memory: "
_MEMORY = re.compile(rf"^{_MEMORY_MARK}(.*)$", re.MULTILINE)
_OWN_HEADING = "# The app's config. docs/configuration.md in ledchain's repository lists every key."


@dataclass(frozen=True)
class ConfigFiles:
    """The app's two config files, and the options that choose and fill them."""

    data_dir: Path
    config_dir: Path
    options: Options

    @property
    def path(self) -> Path:
        """The file in use."""
        return (self.config_dir if self.options.use_file else self.data_dir) / FILE_NAME

    def names_own_broker(self) -> bool:
        """Whether the user's own file is in use and gives the broker's address."""
        return self._has_own_file() and names_broker(_read(self.path))

    def check(self) -> None:
        """Raise a `ConfigError` for a mistake in the options or the user's file."""
        self._document(None)

    def write(self, login: Login | None) -> None:
        """Bring the file in use up to date. If the result would not load, raise and keep it."""
        _write(self.path, self._document(login).encode())

    def _document(self, login: Login | None) -> Document:
        provided = {"id": self.options.settings["id"], "state_dir": str(self.data_dir / "state")}
        if login:
            provided["mqtt"] = self._mqtt_section(login)
        if not self._has_own_file():
            return self._from_form(provided)
        saved = _read(self.path)
        own = without_marked_lines(saved)  # checked first, for the saved file's line numbers
        build_config(own, own.compose(), self.path)
        document = with_marked_lines(saved, provided)
        build_config(document, document.compose(), self.path)
        return document

    def _has_own_file(self) -> bool:
        return self.options.use_file and os.path.lexists(self.path)

    def _mqtt_section(self, login: Login) -> Tree:
        """Save the login's password, and return the `mqtt` section that names its file."""
        section: Tree = {"host": login.host, "port": login.port, "username": login.username}
        if login.password:
            path = self.data_dir / "mqtt-password"
            _write(path, f"{login.password}\n".encode())
            section["password_file"] = str(path)
        return section | {"tls": login.ssl or None}

    def _from_form(self, provided: Tree) -> Document:
        if not self.options.settings["chains"]:
            raise ConfigError(f"{WHERE}: chains: add at least one chain")
        settings, memory = merge(self.options.settings, *self._last_from_form())
        body = list(block_lines({x: value for x, value in settings.items() if x != "id"}))
        heading = [_HEADING, _MEMORY_MARK + json.dumps(msgspec.to_builtins(memory))]
        if self.options.use_file:
            heading = [_OWN_HEADING]
        document = Document(WHERE, "\n".join([*heading, *marked_lines(provided), *body, ""]))
        try:
            build_config(document, document.compose(), self.path)
        except ConfigError as error:
            raise ConfigError(self._in_terms_of_form(str(error), settings["chains"])) from None
        return document

    def _in_terms_of_form(self, message: str, chains: dict[str, Tree]) -> str:
        """Reword a loader's error: the form has no line numbers or buses, nor the card's keys."""
        message = re.sub(rf"^{WHERE}, line \d+", WHERE, message)
        from_card = message.startswith(f"{WHERE}: zones.")
        if key := re.match(rf"{WHERE}: chains\.([\w-]+)\.(\w+)", message):
            in_form = self.options.settings["chains"][key[1]]
            from_card = inline(chains[key[1]].get(key[2])) != inline(in_form.get(key[2]))
        advice = (
            ". The card set that: undo the change of the options, and edit it on the card first"
        )
        return re.sub(r"(chains\.[\w-]+)\.(spi|serial|ddp)\.", r"\1.", message) + advice * from_card

    def _last_from_form(self) -> tuple[Tree, Memory]:
        """Read the config last made from the form, or its backup if it is damaged.

        Users cannot reach the data folder, so a damaged file must not stop the app.
        """
        path = self.data_dir / FILE_NAME
        if not os.path.lexists(path):
            return {}, Memory()
        if last := _parse_last(data := read_bytes(path)):
            return last
        copies = (path.with_name(f"{FILE_NAME}.corrupt-{n}") for n in count(1))
        copy = next(x for x in copies if not x.exists() or read_bytes(x) == data)
        _write(copy, data)
        _LOG.error("%s is damaged, and is kept as %s: check your segments", path, copy.name)
        backup = path.with_name(f"{FILE_NAME}.bak")
        return (_parse_last(read_bytes(backup)) if backup.exists() else None) or ({}, Memory())


def _parse_last(data: bytes) -> tuple[Tree, Memory] | None:
    """Return the config and the memory in a file made from the form, or None if it is damaged."""
    with suppress(ConfigError, msgspec.MsgspecError):
        document = Document.decode(data, FILE_NAME)
        config, line = to_tree(document.compose()), _MEMORY.search(document.text)
        msgspec.convert([config.get("chains"), config.get("zones") or {}], list[dict[str, Tree]])
        return config, msgspec.json.decode(line[1] if line else "", type=Memory)
    return None


def _read(path: Path) -> Document:
    return Document.decode(read_bytes(path), str(path))


def _write(path: Path, data: bytes) -> None:
    """Save `data`, unless the file holds it already. A new file is private."""
    try:
        if not path.exists() or path.read_bytes() != data:
            write_atomically(path, data)
    except OSError as error:
        raise ConfigError(f"{path}: cannot be saved: {error.strerror}") from None
