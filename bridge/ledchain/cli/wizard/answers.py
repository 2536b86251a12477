"""Gets the answers of `ledchain init` and the installer: from options, or by asking."""

import sys
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import click

from ledchain.cli.options import is_end_of_input
from ledchain.config import loader
from ledchain.config.parsing.document import Document
from ledchain.config.parsing.values import flag, for_key, integer
from ledchain.util.errors import ConfigError, LedchainError
from ledchain.util.names import id_from_name, name_from_id, parse_id, parse_name

T = TypeVar("T")

_UNSURE = {"?", "??", "???", "help", "unsure", "not sure", "no idea", "idk", "dunno", "unknown"}
_UNSURE |= {f"{i}{do_not} know" for i in ("", "i ") for do_not in ("don't", "dont", "do not")}


class Answers:
    """Gets each answer from its option, or else by asking, or with --yes from its default."""

    def __init__(self, flags: dict[str, Any]) -> None:
        self.flags = flags
        self.quiet: bool = flags["yes"]
        self.asked = False  # whether any question has been asked

    @property
    def has_person(self) -> bool:
        """Whether someone is there. Piped answers must not meet a question that they lack."""
        return not self.quiet and sys.stdin.isatty()

    def get(
        self,
        key: str,
        question: str,
        parse: Callable[[str], T],
        default: object = None,
        help: str | Callable[[], T] = "",
    ) -> T:
        """Return the parsed answer for the option `key`.

        After a bad answer or option the question is asked again. With --yes that is an error.
        Someone who is unsure is shown `help`, or led to the answer by it.
        """

        def checked(text: object) -> T:
            try:
                return for_key(key, parse)(str(text))
            except ValueError as error:
                raise click.BadParameter(str(error), param_hint=option) from None

        option = f"--{key.replace('_', '-')}"
        given = self.flags.get(key)
        if self.quiet:
            if given is None and default is None:
                raise click.UsageError(f"--yes needs {option}")
            return checked(default if given is None else given)
        if given is not None:
            try:
                return checked(given)
            except click.BadParameter as error:
                click.echo(f"Error: {error.format_message()}", err=True)
        return self.ask(question, for_key(key, parse), default, help)

    def ask(
        self,
        question: str,
        parse: Callable[[str], T],
        default: object = None,
        help: str | Callable[[], T] = "",
        *,
        hidden: bool = False,
    ) -> T:
        """Ask until the answer parses. With --yes, raise ValueError for the asking answer."""
        if self.quiet:
            raise ValueError(f"is not enough to go on, and --yes cannot ask: {question}")
        self.asked = True
        # Any word may be a password.
        unsure = _UNSURE if not hidden else {"?"} if self.has_person else ()
        while True:
            typed = _prompt(question, None if default is None else str(default), hidden=hidden)
            try:
                if typed is not None and typed.strip().lower() not in unsure:
                    return parse(typed)
                if not isinstance(help, str):
                    return help()
                click.echo(indented(help or "Press Ctrl+C to stop without a change."))
            except ValueError as error:
                click.echo(f"Error: {error}", err=True)

    def confirm(self, question: str, default: bool, help: str) -> bool:
        """Ask for yes or no. --yes takes the default."""
        if self.quiet:
            return default
        return self.ask(f"{question} (yes or no)", flag, "yes" if default else "no", help)

    def choose(self, question: str, choices: Sequence[str], help: str) -> int:
        """List the choices and return the index of the chosen one."""
        click.echo(f"{question}\n{numbered(choices)}")
        return self.ask("Its number", integer(1, len(choices)), help=help) - 1

    def name(
        self, key: str, question: str, usual: tuple[str, str], help: str, *, is_in_use: bool = False
    ) -> tuple[str, str]:
        """Ask for a name or an id, and return both. `usual` is the id and name that Enter gives.

        A person changes only the name of what `is_in_use`, as a new id would give new entities.
        """
        if is_in_use and self.has_person and self.flags.get(key) is None:
            help = f"Its id stays {usual[0]}. --{key} changes that, which gives it new entities."
            return usual[0], self.ask(question, parse_name, usual[1], help)

        def parse(text: str) -> tuple[str, str]:
            name = parse_name(text)
            try:
                id = parse_id(name)
            except ValueError:
                return id_from_name(name) or usual[0], name
            if name == usual[0]:
                return usual
            return id, name_from_id(id) if name == id else name

        return self.get(key, question, parse, usual[0], help)

    def tell(self, key: str, text: str) -> None:
        """Print a hint for the question about `key`, unless that question will be skipped."""
        if self.flags.get(key) is None and not self.quiet:
            click.echo(text)


def _prompt(question: str, default: str | None, *, hidden: bool) -> str | None:
    """Read one answer. Returns None for an empty one that has no default."""
    try:
        typed: str = click.prompt(
            question, default or "", hide_input=hidden, show_default=bool(default) and not hidden
        )
    except click.Abort as abort:
        if not is_end_of_input(abort) or sys.stdin.isatty():
            raise
        raise LedchainError(
            "\nThere is no terminal to answer in, so nothing was changed. "
            "Give the answers as options, with --yes for the rest: --help lists them."
        ) from None
    return typed if typed or default is not None else None


def indented(text: str) -> str:
    return click.wrap_text(text, 96, "  ", "  ", preserve_paragraphs=True)


def numbered(choices: Sequence[str]) -> str:
    return "\n".join(f"  {n}  {choice}" for n, choice in enumerate(choices, 1))


class _Unsaved(Document):
    """A config that is in no file yet, so its errors cite no line."""

    def error(self, index: int, key: str, problem: str) -> ConfigError:
        return ConfigError(f"{key.rpartition('.')[2]}: {problem}")


def validate(text: str) -> None:
    """Raise `ConfigError` if this text is no valid config."""
    document = _Unsaved("the answers", text)
    loader.build_config(document, document.compose(), None)
