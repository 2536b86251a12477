"""Turns the answers of `ledchain init` into a config: a new one, or the present one changed."""

import os
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import click

from ledchain.admin.client.login import load_as_bridge
from ledchain.admin.setup import revision
from ledchain.admin.setup.template import FirstChain, render_config
from ledchain.admin.setup.unit import STATE_DIR
from ledchain.board.system import System
from ledchain.cli.wizard.answers import Answers, validate
from ledchain.cli.wizard.broker_questions import ask_broker, password_in
from ledchain.cli.wizard.chain_questions import ask_chain
from ledchain.cli.wizard.supply_questions import USUAL_MILLIAMPS
from ledchain.config import loader
from ledchain.config.editing.rewrite import SharedError, find
from ledchain.config.model import Config, MqttConfig
from ledchain.config.parsing.document import Document, read_bytes, without_line
from ledchain.util.errors import ConfigError, LedchainError
from ledchain.util.files import write_atomically, write_backup
from ledchain.util.names import name_from_id, parse_id


def write_first_config(
    path: Path, system: System, flags: dict[str, Any], *, turns_spi_on: bool = False
) -> FirstChain:
    """Ask what the options in `flags` leave open, write the config and return its chain."""
    # These checks come before the questions, so that no answers are wasted.
    adds = flags.get("add") and os.path.exists(path)  # noqa: PTH110
    if adds and flags["force"]:
        raise click.UsageError("give either --add or --force")
    _check_target(path, adds or flags["force"])
    if flags["password_file"]:
        password_in(flags["password_file"])
    answers = Answers(flags)
    if answers.has_person:
        click.echo("Enter takes the answer in [brackets], and ? explains a question.")
    chain = (_add_chain if adds else _answer_all)(answers, path, system, turns_spi_on)
    for warning in loader.load_config(path).warnings:
        click.echo(f"Warning: {warning}", err=True)
    return chain


def correct_login(answers: Answers, path: Path, old: MqttConfig) -> None:
    """Ask for the broker's login again, and change only that in the config."""
    new = ask_broker(answers, old)
    _save(path, lambda document: revision.with_login(document, old, new))


def _add_chain(answers: Answers, path: Path, system: System, turns_spi_on: bool) -> FirstChain:
    config = loader.load_config(path)

    def add(chain: FirstChain, document: Document) -> Document:
        return revision.with_shared_supply(
            revision.with_chain(document, None, chain), config, chain
        )

    def check(chain: FirstChain) -> None:
        _changed(path, partial(add, chain), chain.shares_supply_of)

    chain = ask_chain(answers, system, turns_spi_on=turns_spi_on, beside=config, check=check)
    _save(path, partial(add, chain), chain.shares_supply_of)
    return chain


def _answer_all(answers: Answers, path: Path, system: System, turns_spi_on: bool) -> FirstChain:
    """Ask every question, with the answers of the file at `path` as defaults if there is one."""
    config = _old_config(answers, path, system)
    old = _chain_to_change(answers, config) if config else None
    usual = (config.id, config.name) if config else (id := _saved_id(path), name_from_id(id))
    is_in_place = config and old and _keeps_the_rest(answers, config, old)
    help = (
        "Its lights' entity ids start with it, so each Pi needs its own. Enter takes the default."
    )
    question = "A name for this Pi, such as Living room"
    id, name = answers.name("id", question, usual, help, is_in_use=bool(config))
    if config and old and is_in_place:
        return _revise(answers, path, system, turns_spi_on, config, old, (id, name))
    if config and old:  # the new file will have no `supplies`
        shared = (x.max_milliamps for x in config.supplies if x.id == _supply_of(config, old))
        limit = min(filter(None, (old.max_milliamps, *shared)), default=USUAL_MILLIAMPS)
        old = replace(old, max_milliamps=int(limit))
    chain = ask_chain(answers, system, turns_spi_on=turns_spi_on, old=old)
    mqtt = ask_broker(answers, config.mqtt if config else None)
    # The service and a command run with sudo should agree on the folder, and so on its lock.
    text = render_config(id, STATE_DIR if is_in_etc(path) else None, mqtt, chain, name)
    validate(text)
    _write(path, text.encode(), private=True)
    return chain


def _revise(
    answers: Answers,
    path: Path,
    system: System,
    turns_spi_on: bool,
    config: Config,
    old: FirstChain,
    bridge: tuple[str, str],
) -> FirstChain:
    """Ask about one chain and the broker, and change only those answers in the file."""
    rest = replace(config, chains=tuple(x for x in config.chains if x.id != old.id), zones=())
    supply = _supply_of(config, old)

    def change(chain: FirstChain, document: Document) -> Document:
        # The question is about the supply's label, which holds for all that the supply feeds.
        if supply and chain.max_milliamps and chain.max_milliamps != old.max_milliamps:
            document = revision.with_supply_limit(document, supply, chain.max_milliamps)
        return revision.with_chain(document, old, chain)

    def check(chain: FirstChain) -> None:
        other = next((x.id for x in rest.chains if supply and x.supply == supply), None)
        if other and chain.part.usual_volts != old.part.usual_volts:
            raise LedchainError(
                f"{other} is on its supply, at another voltage: edit {path} by hand"
            )
        _changed(path, partial(change, chain), old.id)

    chain = ask_chain(answers, system, turns_spi_on=turns_spi_on, old=old, beside=rest, check=check)
    mqtt = ask_broker(answers, config.mqtt)

    def revise(document: Document) -> Document:
        document = revision.with_bridge(document, (config.id, config.name), bridge)
        return change(chain, revision.with_login(document, config.mqtt, mqtt))

    _save(path, revise, old.id)
    return chain


def _supply_of(config: Config, chain: FirstChain) -> str | None:
    return next(x.supply for x in config.chains if x.id == chain.id)


def _old_config(answers: Answers, path: Path, system: System) -> Config | None:
    """As much of the present config as loads. A person is asked before a bad one is given up."""
    if not path.exists():
        return None
    errors: list[object] = []
    config = None
    try:
        config = load_as_bridge(path, system, errors.append)
    except ConfigError as error:
        errors.append(error)
    if errors and answers.has_person:
        click.echo(errors[0], err=True)
        help = "With no, correct that line in the file, and all else in it stays."
        if not answers.confirm("Replace the whole file with new answers?", False, help):
            raise ConfigError("Nothing was changed.")
    return config


def _saved_id(path: Path) -> str:
    """The id in a config that does not load, or else the default one."""
    with suppress(ConfigError, ValueError):
        entry = find(Document.decode(read_bytes(path), str(path)).compose(), "id")
        if entry:
            return parse_id(str(entry[1].value))
    return loader.default_id()


def _chain_to_change(answers: Answers, config: Config) -> FirstChain | None:
    named = [x for x in config.chains if x.id == (answers.flags["chain"] or "").lower()]
    chains = named or config.chains
    index = 0
    if len(chains) > 1 and answers.has_person:
        names = [f"{x.name}: {x.part.model} on {x.device}" for x in chains]
        index = answers.choose("Which strip is to change?", names, "For only the broker, take any.")
    return FirstChain.of(chains[index]) if chains else None


def _keeps_the_rest(answers: Answers, config: Config, old: FirstChain) -> bool:
    """Whether to change the file in place. Without a person to ask, --force replaces it."""
    if not answers.has_person:
        return False
    if len(config.chains) == 1 and not config.chains[0].segments and not config.inputs:
        return True
    help = "With no, its other strips, segments, zones and inputs go. The .bak file has them."
    return answers.confirm(f"Keep all that the config has besides {old.name}?", True, help)


def _changed(
    path: Path, change: Callable[[Document], Document], chain_id: str | None
) -> tuple[Document, Document]:
    """The file and its changed text. Raises unless that loads, with the other chains unchanged."""
    old = Document.decode(read_bytes(path), str(path))
    by_hand = LedchainError(f"{path} shares that place through a YAML anchor: edit it by hand")
    try:
        new = change(old)
        before, after = (loader.build_config(x, x.compose(), path).chains for x in (old, new))
    except SharedError:
        raise by_hand from None
    except ConfigError as error:
        cause = without_line(error, path)
        raise LedchainError(f"that does not fit the rest of the config: {cause}") from None
    if any(chain not in after for chain in before if chain.id != chain_id):
        raise by_hand
    return old, new


def _save(path: Path, change: Callable[[Document], Document], chain_id: str | None = None) -> None:
    """Change the config in place. Of its chains, only that one may change."""
    old, new = _changed(path, change, chain_id)
    if new != old:  # else the backup stays the last version that was different
        _write(
            path, new.encode(), private=new.text.count("password:") > old.text.count("password:")
        )


def is_in_etc(path: Path) -> bool:
    return path.absolute().is_relative_to("/etc")


def _check_target(path: Path, force: bool) -> None:
    """Raise if the config cannot be written at this path."""
    # Path.exists raises where the user may not look.
    nearest = next(x for x in (path, *path.absolute().parents) if os.path.exists(x))  # noqa: PTH110
    if nearest == path and path.is_dir():
        raise LedchainError(f"{path} is a folder: name a file, such as {path / 'config.yaml'}")
    if nearest == path and not force:
        raise LedchainError(
            f"{path} exists: add a strip with --add, edit it, or replace it with --force"
        )
    if nearest != path and not nearest.is_dir():
        raise LedchainError(f"{path} cannot be written: {nearest} is no folder")
    if not os.access(nearest, os.W_OK):
        raise LedchainError(f"{path} cannot be written: use sudo, or name another with --config")


def _write(path: Path, data: bytes, *, private: bool) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        if path.exists():
            write_backup(path, path.read_bytes())
            if private:
                path.chmod(0o600)  # as a new file is, for the password's sake
        write_atomically(path, data)
    except OSError as error:
        raise LedchainError(f"{path} cannot be written: {error.strerror}") from None
