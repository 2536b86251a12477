"""Validates and converts ids and display names. The parsers' ValueErrors are shown to users."""

import re
import unicodedata
from collections.abc import Collection

MAX_ID_LENGTH = 64
MAX_NAME_LENGTH = 100


def parse_id(text: str) -> str:
    """Validate an id and return it in lower case."""
    lowered = text.strip().lower()
    if len(lowered) > MAX_ID_LENGTH:
        raise ValueError(f"an id has at most {MAX_ID_LENGTH} characters")
    if not re.fullmatch(r"[a-z0-9_-]+", lowered) or not entity_key(lowered):
        example = id_from_name(text) if ":" not in text else ""
        raise ValueError(f"an id is made of a-z, 0-9, _ and -, as in {example or 'shelf_left'}")
    return lowered


def parse_name(text: str) -> str:
    """Validate a display name and return it trimmed and in Unicode's composed form (NFC)."""
    name = unicodedata.normalize("NFC", text.strip()).replace("\xa0", " ")
    if not 0 < len(name) <= MAX_NAME_LENGTH:
        raise ValueError(f"a name has 1 to {MAX_NAME_LENGTH} characters")
    if not is_one_line(name):
        raise ValueError("a name is one line of text, without control characters")
    return name


def find_name(typed: object, names: Collection[str]) -> str | None:
    """Return the name that matches `typed` in any letter case, or None."""
    if not names or isinstance(typed, bool) or not isinstance(typed, str | int):
        return None
    try:
        folded = parse_name(str(typed)).casefold()
    except ValueError:
        return None
    return next((name for name in names if name.casefold() == folded), None)


def is_one_line(text: str) -> bool:
    """Whether the text is free of line breaks, control characters and undecodable characters."""
    return not any(
        unicodedata.category(letter) in ("Cc", "Cs", "Zl", "Zp") or letter in "\ufffd\ufffe\uffff"
        for letter in text
    )


def id_from_name(name: str) -> str:
    """Make an id from a name: `Küche links` gives `kuche_links`.

    The result is empty if the name has no Latin letter or digit.
    """
    letters = unicodedata.normalize("NFKD", name.casefold())
    plain = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return re.sub(r"[^a-z0-9]+", "_", plain)[:MAX_ID_LENGTH].strip("_")


def name_from_id(id: str) -> str:
    """Make a display name from an id: `shelf_left` gives `Shelf left`."""
    return entity_key(id).replace("_", " ").capitalize()


def entity_key(id: str) -> str:
    """Return the id as it appears in a Home Assistant entity id, where `a-b` equals `a_b`."""
    return re.sub(r"[-_]+", "_", id).strip("_")
