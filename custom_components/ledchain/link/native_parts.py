"""Joins a bridge's discovery configs, which a large bridge sends on several `native` topics."""

from collections.abc import Mapping
from typing import Any

from ..models import Info


def join_native(parts: Mapping[str, dict[str, Any]], info: Info | None) -> dict[str, Any] | None:
    """Return all discovery configs by topic, or None while some have not arrived.

    `parts` is keyed by `chain/<id>` and `zone/<id>`, and by "" for the bridge's own `native` topic.
    If that topic holds several configs, the bridge has not split them.
    """
    own = parts.get("")
    if own is None or len(own) != 1:
        return own
    if info is None:
        return None
    owners = ["", *(f"chain/{name}" for name in info["chains"])]
    owners += [f"zone/{name}" for name in info.get("zones", ())]
    if not parts.keys() >= set(owners):
        return None
    return {topic: config for name in owners for topic, config in parts[name].items()}
