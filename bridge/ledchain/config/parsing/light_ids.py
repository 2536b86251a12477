"""Parses the id of a light that is referred to, and explains an entity id given in its place."""

import re
from collections.abc import Collection

from ledchain.util.names import entity_key, parse_id


def is_entity_id(text: str) -> bool:
    """Whether the text has the form of a Home Assistant entity id, such as `light.den_stairs`."""
    return bool(re.fullmatch(r"[a-z_]+\.[a-z0-9_]+", text.strip().lower()))


def _id_behind_entity(text: str, ids: Collection[str]) -> str | None:
    """Return the id that an entity's name ends with: `stairs` for `light.den_stairs`."""
    name = "_" + entity_key(text.strip().lower().rpartition(".")[2])
    return max((id for id in ids if name.endswith(f"_{entity_key(id)}")), key=len, default=None)


def refuse_entity_id(text: str, ids: Collection[str]) -> None:
    """Raise ValueError, with the id that was probably meant, if the text is an entity id."""
    if is_entity_id(text):
        meant = _id_behind_entity(text, ids)
        advice = f"did you mean {meant}?" if meant else "only this bridge's lights can be used"
        raise ValueError(
            f"expected a light's id from the config, not an entity id of Home Assistant: {advice}"
        )


def parse_light_id(ids: Collection[str], text: str) -> str:
    """Validate an id like `parse_id`. `ids` are the lights that an error message may suggest."""
    refuse_entity_id(text, ids)
    return parse_id(text)
