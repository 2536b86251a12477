"""Combines a bridge's retained topics into the object that `ledchain status` shows."""

from ledchain.admin.client.bridge import Json, RemoteBridge

TOPICS = ("status", "light/+", "chain/+/availability", "chain/+/health", "supply/+")

_ONLINE: dict[bytes | None, bool] = {b"online": True, b"offline": False}


def overview(bridge: RemoteBridge) -> Json:
    """Build the overview, whose keys docs/command-line.md lists. Missing payloads are None."""
    link, info = bridge.link, bridge.info
    status = link.json("status") or {}
    chains = {
        id_: chain
        | {
            "online": _ONLINE.get(link.heard.get(f"chain/{id_}/availability")),
            "health": link.json(f"chain/{id_}/health"),
        }
        for id_, chain in info["chains"].items()
    }
    zones = {id_: zone | {"kind": "zone"} for id_, zone in info.get("zones", {}).items()}
    presets = info.get("presets", {})
    lights = {
        id_: light | {"presets": presets.get(id_, []), "state": link.json(f"light/{id_}")}
        for id_, light in (info["lights"] | zones).items()
    }
    problems = [problem | {"chain": None} for problem in status.get("problems", [])]
    for id_, chain in chains.items():
        problems += [x | {"chain": id_} for x in (chain["health"] or {}).get("problems", [])]
    expected = ["status", *(f"chain/{x}/health" for x in chains), *(f"light/{x}" for x in lights)]
    if missing := [topic for topic in expected if link.json(topic) is None]:
        more = f" and {len(missing) - 1} more topics" if missing[1:] else ""
        detail = (
            f"the broker has delivered nothing on {link.base}{missing[0]}{more}: "
            "unless the bridge is just starting, check the broker's ACL"
        )
        problems.append({"code": "not_heard", "detail": detail, "chain": None})
    return {
        **{key: info[key] for key in ("id", "name", "version")},
        "online": bridge.is_online,
        "started": status.get("started"),
        "chains": chains,
        "lights": lights,
        "supplies": {id_: link.json(f"supply/{id_}") for id_ in info.get("supplies", ())},
        "problems": problems,
    }
