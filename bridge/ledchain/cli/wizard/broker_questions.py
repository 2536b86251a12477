"""The questions about the MQTT broker and its login, which is tested as soon as it is given."""

import os
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import click

from ledchain.admin.setup.broker import try_login
from ledchain.cli.wizard.answers import Answers, indented
from ledchain.config import loader
from ledchain.config.model import MqttConfig, TlsConfig
from ledchain.config.parsing.address import parse_address
from ledchain.config.parsing.values import integer
from ledchain.util.errors import LedchainError

_BROKER = (
    "The lights reach Home Assistant through an MQTT broker. If you have none, install and start "
    "the app Mosquitto broker in Home Assistant, and add the MQTT integration that it then offers."
)
_LOGIN = (
    "For a login, open the Mosquitto broker app's Configuration, add a user name and a password of "
    "your choice under Logins, save, and restart that app. The names homeassistant and addons are "
    "taken. A Home Assistant user's login works too."
)


def ask_broker(answers: Answers, old: MqttConfig | None = None) -> MqttConfig:
    """Ask for the broker and its login, test them, and offer to try again after a failure.

    `old` gives the defaults, unless an option names another host.
    """
    with suppress(ValueError):  # a bad option gets its error below
        if old and parse_address(answers.flags["host"] or old.host).host != old.host:
            old = None
    mqtt = old or MqttConfig(host="homeassistant.local")
    answers.tell("host", f"\n{indented(_BROKER)}")
    while True:
        mqtt = _ask_login(answers, mqtt)
        if answers.flags["skip_login"]:
            return mqtt
        failure = try_login(mqtt)
        click.echo(
            _as_asked(failure) if failure else "The broker lets the bridge in.", err=bool(failure)
        )
        if failure is None:
            return mqtt
        if answers.quiet:
            raise LedchainError("Nothing was written. --skip-login writes the file without a test.")
        help = "With no, this login is saved as it is. Run this again to correct it later."
        if not answers.confirm("Try again?", True, help):
            return mqtt
        answers.flags.update(host=None, port=None, username=None, password_file=None, retry=True)


def _as_asked(failure: str) -> str:
    """The failure without the keys of a config file, which is not written yet."""
    return failure.replace(" under mqtt", "").replace("mqtt.host", "its spelling")


def _ask_login(answers: Answers, last: MqttConfig) -> MqttConfig:
    flags = answers.flags
    help = (
        "With the Mosquitto app, it is the name or IP address at which you open Home Assistant, "
        "without http:// and :8123."
    )
    address = answers.get("host", "The MQTT broker's host or URL", parse_address, last.host, help)
    named_tls = flags["tls"] or flags["ca"] is not None
    wants_tls = named_tls or address.tls
    # After a failed try, the port that was typed is a better guess than the usual one.
    newly_tls = (wants_tls if "retry" not in flags else address.tls) and not last.tls
    usual_port = address.port or (loader.TLS_PORT if newly_tls else last.port)
    help = "Press Enter, unless you have changed the broker's port."
    port = answers.get("port", "Its port", integer(1, 65_535), usual_port, help)
    # TLS that only the port implied goes with that port. Certificates are never dropped.
    tls = (
        last.tls
        if port == last.port or (last.tls != TlsConfig() and port != MqttConfig.port)
        else None
    )
    if flags["ca"] or (not tls and (wants_tls or port == loader.TLS_PORT)):
        tls = replace(tls or TlsConfig(), ca=flags["ca"])
    if "retry" not in flags:
        answers.tell("username", indented(_LOGIN))
    usual_name = address.username or last.username or ""
    question = "Its user name, if any" + " (- for none)" * bool(usual_name)
    username = answers.get("username", question, _parse_username, usual_name, _LOGIN)
    mqtt = MqttConfig(host=address.host, port=port, tls=tls, username=username)
    if username is None:
        return mqtt
    if path := flags["password_file"]:
        return replace(mqtt, password_file=path, password=password_in(path))
    password = address.password if username == (address.username or username) else None
    if password is None and "retry" not in flags:
        password = _password_from_environment(answers)
    can_keep = last.password is not None and username == last.username
    if password is None and not answers.quiet:
        question = "Its password" + " (Enter keeps it)" * can_keep
        help = f"Nothing shows while you type it. {_LOGIN}"
        password = answers.ask(question, _parse_password, "", help, hidden=True)
    if not password and can_keep:
        return replace(mqtt, password=last.password, password_file=last.password_file)
    return replace(mqtt, password=password or None)


def _password_from_environment(answers: Answers) -> str | None:
    password = os.environ.get(loader.PASSWORD_VARIABLE)
    try:
        loader.parse_login(password or "")
    except ValueError as error:
        if answers.quiet:
            raise click.BadParameter(str(error), param_hint=loader.PASSWORD_VARIABLE) from None
        click.echo(f"Error: {loader.PASSWORD_VARIABLE}: {error}", err=True)
        return None
    return password


def _parse_username(text: str) -> str | None:
    return None if text.strip() in ("", "-") else loader.parse_login(text)


def _parse_password(text: str) -> str | None:
    try:
        return loader.parse_login(text)
    except ValueError as error:
        raise ValueError(f"{error}, without control characters") from None


def password_in(path: Path) -> str:
    """Read the file of --password-file. A bad one is a usage error."""
    try:
        return loader.read_password(path)
    except ValueError as error:
        raise click.BadParameter(str(error), param_hint="--password-file") from None
