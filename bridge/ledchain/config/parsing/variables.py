"""Detects placeholders such as `${NAME}`, which other programs expand and ledchain does not."""

import re

PASSWORD_VARIABLE = "LEDCHAIN_MQTT_PASSWORD"
NOT_EXPANDED = "variables are not expanded"

# A bare $NAME counts only as a whole value or folder, since passwords have dollar signs too.
_VARIABLE = re.compile(
    r"\$\{\w[^{}]{0,200}\}|\$\(\w[^()]{0,200}\)|\{\{[^{}]{1,200}\}\}"
    r"|(?<![^/:])(?:\$[A-Z][A-Z0-9_]+|%[A-Z][A-Z_]{2,}%)(?![^/\\@])"
)
_FOR_PASSWORD = f"use password_file, or leave the password out and set {PASSWORD_VARIABLE}"
_ADVICE = {
    "password": _FOR_PASSWORD,
    "host": f"write the address itself; for a password, {_FOR_PASSWORD}",
    "state_dir": "write the whole path, or start it with ~/ for the home folder",
}


def has_variable(text: str) -> bool:
    """Whether the text has a placeholder such as `${NAME}`, `{{ name }}` or `%NAME%`."""
    return bool(_VARIABLE.search(text.strip()))


def advice_on_variable(key: str) -> str:
    """Return the warning for a placeholder in `key`, without the possibly secret value."""
    advice = _ADVICE.get(key, "write the value itself")
    return f"is used exactly as written, because {NOT_EXPANDED}: {advice}"
