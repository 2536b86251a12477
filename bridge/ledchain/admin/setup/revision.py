"""Writes changed answers into an existing config, and leaves all else in the file as it is."""

import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.nodes import MappingNode

from ledchain.admin.setup.template import FirstChain, render_config
from ledchain.config.editing.rewrite import Rewriter, find, quote
from ledchain.config.model import Config, MqttConfig
from ledchain.config.parsing.document import Document
from ledchain.config.parsing.node import is_node
from ledchain.config.parsing.section import Entry

Keys = Mapping[str, Any]

# These describe one kind of LED, and would be wrong for another.
_OF_THE_PART = ("dies", "color_order", "milliamps", "idle_milliamps", "gain", "end_frame", "volts")
_LOGIN = ("host", "port", "username", "password", "password_file", "tls")


def with_bridge(document: Document, old: tuple[str, str], new: tuple[str, str]) -> Document:
    """Change the bridge's id and name."""
    keys = [dict(zip(("id", "name"), each, strict=True)) for each in (old, new)]
    return _merge(document, (), *keys)


def with_login(document: Document, old: MqttConfig, new: MqttConfig) -> Document:
    """Change the broker and its login. All of it is written, as a URL in `host` may hold it."""
    if new.password == old.password and not _holds_password(document):
        old, new = (replace(x, password=None) for x in (old, new))
    before, after = (_keys(x, None)["mqtt"] for x in (old, new))
    if before == after:
        return document
    return _merge(document, (), {"mqtt": dict.fromkeys(_LOGIN, ())}, {"mqtt": after})


def with_chain(document: Document, old: FirstChain | None, new: FirstChain) -> Document:
    """Change a chain, or without `old` add one."""
    after = _chain_keys(new)
    if old is None:
        return _merge(document, ("chains",), {}, {new.id: after})
    before = _chain_keys(old)
    if old.part.id != new.part.id:
        before = {**before, **dict.fromkeys(_OF_THE_PART, ())}
    if is_node(old.device) and is_node(new.device) and old.device != new.device:
        before = {**before, "ddp": {**before["ddp"], "port": ()}}  # `host` now holds the port
    elif is_node(old.device) != is_node(new.device):  # a board has its own order, and no gain
        before = {**before, "color_order": (), "gain": ()}
    document = _merge(document, ("chains", old.id), before, after)
    key, _ = Rewriter(document).descend(document.compose(), "chains", old.id)
    if new.id == old.id:
        return document
    before_key, after_key = (
        document.text[: key.start_mark.index],
        document.text[key.end_mark.index :],
    )
    return replace(document, text=before_key + quote(new.id) + after_key)


def with_shared_supply(document: Document, config: Config, new: FirstChain) -> Document:
    """Put an added chain on its neighbour's supply, which gets its limit."""
    other = next((x for x in config.chains if x.id == new.shares_supply_of), None)
    if other is None:
        return document
    limits = {supply.id: supply.max_milliamps for supply in config.supplies}
    names = ("main", *(f"supply_{n}" for n in range(2, len(limits) + 2)))
    supply = other.supply or next(name for name in names if name not in limits)
    limit = {"max_milliamps": new.max_milliamps}
    if not find(document.compose(), "supplies"):
        document = _merge(document, (), {}, {"supplies": {supply: limit}})
    elif new.max_milliamps and int(limits.get(supply) or 0) != new.max_milliamps:
        document = with_supply_limit(document, supply, new.max_milliamps)
    for chain_id in (other.id, new.id):
        document = _merge(document, ("chains", chain_id), {}, {"supply": supply})
    return document


def with_supply_limit(document: Document, supply: str, milliamps: int) -> Document:
    """Change a supply's limit, or add a supply beside the others."""
    return _merge(document, ("supplies",), {supply: {}}, {supply: {"max_milliamps": milliamps}})


def _holds_password(document: Document) -> bool:
    """Whether the file has the password or names its file, and does not leave it to a variable."""
    mqtt = find(document.compose(), "mqtt")
    node = mqtt[1] if mqtt else None
    if isinstance(node, MappingNode):
        if find(node, "password") or find(node, "password_file"):
            return True
        node = host[1] if (host := find(node, "host")) else None
    return node is not None and bool(re.search(r":[^/]*@", str(node.value)))


def _keys(mqtt: MqttConfig, chain: FirstChain | None) -> Keys:
    keys: Keys = YAML(typ="safe", pure=True).load(render_config("x", None, mqtt, chain))
    return keys


def _chain_keys(chain: FirstChain) -> Keys:
    (keys,) = _keys(MqttConfig(), chain)["chains"].values()
    return {key: value for key, value in keys.items() if value is not None}


def _merge(document: Document, path: tuple[str, ...], old: Keys, new: Keys) -> Document:
    """Under the keys of `path`, set what differs in `new`, and remove what only `old` has."""
    for key, value in new.items():
        if (before := old.get(key)) == value:
            continue
        entry = find(_entry(document, document.compose(), path)[1], key)
        if isinstance(before, Mapping) and entry and isinstance(entry[1], MappingNode):
            document = _merge(document, (*path, key), before, value)
        else:
            document = _edited(document, path, Rewriter.set, key, value)
    for key in old.keys() - new.keys():
        if find(_entry(document, document.compose(), path)[1], key):
            document = _edited(document, path, Rewriter.remove, key)
    return document


def _entry(document: Document, root: MappingNode, path: tuple[str, ...]) -> Entry:
    return Rewriter(document).descend(root, *path) if path else (root, root)


def _edited(
    document: Document, path: tuple[str, ...], edit: Callable[..., None], *arguments: object
) -> Document:
    rewriter = Rewriter(document)
    edit(rewriter, _entry(document, document.compose(), path), *arguments)
    return rewriter.result()
