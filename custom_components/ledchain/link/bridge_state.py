"""The last known state of one bridge, and the availability of its chains and lights."""

from typing import Any

from .. import models
from ..const import DOMAIN
from . import broker
from .light_index import LightIndex


class BridgeState:
    """Holds a bridge's retained topics, parsed. The coordinator keeps it up to date."""

    def __init__(self, bridge_id: str, *, connected: bool) -> None:
        """Start with no data from the bridge."""
        self.bridge_id = bridge_id
        self.info = models.unknown_info(self.bridge_id)
        self.index = LightIndex(self.info)
        self.known = False
        self.newer_api: int | None = None
        self.connected = connected
        self.online: bool | None = None
        self.status: models.Status | None = None
        self.lights: dict[str, models.LightState] = {}
        self.health: dict[str, models.Health] = {}
        self.chains_online: dict[str, bool] = {}
        self.zones_online: dict[str, bool] = {}
        self.inputs: dict[str, bool] = {}
        self.inputs_enabled: dict[str, bool] = {}
        self.supplies: dict[str, models.SupplyState] = {}
        self.native: dict[str, Any] = {}
        self.malformed: dict[str, str] = {}

    def topic(self, suffix: str) -> str:
        """Return the full name of one of the bridge's topics."""
        return broker.topic_of(self.bridge_id, suffix)

    def unique_id(self, *parts: str) -> str:
        """Return the unique id of a device or an entity. Native discovery uses the same ids."""
        return ":".join((DOMAIN, self.bridge_id, *parts))

    def supports(self, verb: str) -> bool:
        """Return whether the bridge lists this request in `info`. The first release lists none."""
        return verb in self.info.get("requests", ())

    def chains_with(self, report: str | None) -> list[str]:
        """Return the chains whose `reports` include `report`, or all chains if it is None."""
        chains = self.info["chains"]
        return [name for name in chains if report is None or report in chains[name]["reports"]]

    def segments(self, chain: str) -> list[str]:
        """Return the ids of a chain's segments."""
        return [
            name
            for name, light in self.info["lights"].items()
            if light["chain"] == chain and light["kind"] == "segment"
        ]

    @property
    def available(self) -> bool:
        """Whether the bridge is online and has sent an `info` that this version can read."""
        return self.connected and bool(self.online) and self.known and self.newer_api is None

    def chain_available(self, chain: str) -> bool:
        """Return whether the bridge can drive this chain."""
        return self.available and self.chains_online.get(chain, False)

    def light_available(self, light: str) -> bool:
        """Return whether a light has a known state and its chain, or any of a zone's, is up."""
        if light not in self.lights or light not in self.index.lights:
            return False
        if light in self.index.zones:
            return self.available and self.zones_online.get(light, False)
        return self.chain_available(self.index.lights[light]["chain"])

    def _is_complete(self) -> bool:
        """Return whether enough topics have arrived for new entities to have their true state."""
        if self.newer_api is not None:
            return True
        if not self.known or self.online is None:
            return False
        chains = self.info["chains"].keys()
        return not self.online or (
            self.index.lights.keys() <= self.lights.keys()
            and self.index.zones.keys() <= self.zones_online.keys()
            and chains <= self.health.keys() & self.chains_online.keys()
        )
