"""Finds a bridge's lights by id, and lays its zones out over the running chains."""

from collections.abc import Iterable, Mapping, Sequence

from ledchain.config.model import ZoneConfig
from ledchain.light.commands.any_light import AnyLight, ChainMembers
from ledchain.light.commands.dimmer import Group
from ledchain.light.layout import Span
from ledchain.light.light import Light
from ledchain.runtime.chain.chain import Chain


class LightIndex:
    """The lights of one config: chains, segments and zones. Not thread-safe."""

    def __init__(self, chains: Iterable[Chain], zones: Sequence[ZoneConfig]) -> None:
        self._chains = list(chains)
        self.chain_of = {id_: chain for chain in self._chains for id_ in chain.light_ids}
        self.zones = {zone.id: zone for zone in zones}
        self.ids: Mapping[str, None] = dict.fromkeys([*self.chain_of, *self.zones])
        self._zone_chains = {
            zone.id: list(dict.fromkeys(self.chain_of[id_] for id_ in zone.lights))
            for zone in zones
        }
        self._listed_by: dict[str, list[str]] = {}
        for zone in zones:
            for light_id in zone.lights:
                self._listed_by.setdefault(light_id, []).append(zone.id)
        self._lengths: list[int] = []
        self._spans: dict[str, Span] = {}
        self._lights: dict[str, AnyLight] = {}
        self.follow_lengths()

    def light(self, light_id: str) -> AnyLight:
        """Return a chain, segment or zone as an `AnyLight`, which commands can be applied to."""
        self.follow_lengths()
        if light_id not in self._lights:
            self._lights[light_id] = self._build(light_id)
        return self._lights[light_id]

    def chains(self, light_id: str) -> list[Chain]:
        """The chains that a light has LEDs on, in its order."""
        return self._zone_chains.get(light_id) or [self.chain_of[light_id]]

    def zone_leds(self, zone_id: str) -> int:
        self.follow_lengths()
        return self._spans[zone_id].leds

    def transition(self, light_id: str) -> float:
        """Return the light's default fade time in seconds."""
        own = self.zones[light_id].transition if light_id in self.zones else None
        return max(x.config.transition for x in self.chains(light_id)) if own is None else own

    def related(self, light_id: str) -> list[str]:
        """The lights whose state a command to this one may change: members first, zones last."""
        owners = [*self.light(light_id).members, *(x.config.id for x in self.chains(light_id))]
        zones = (zone for id_ in owners for zone in self._listed_by.get(id_, ()))
        return list(dict.fromkeys([*owners, *zones]))

    def follow_lengths(self) -> None:
        """Lay the zones out again if a chain's number of LEDs has changed."""
        lengths = [chain.leds for chain in self._chains]
        if lengths == self._lengths:
            return
        self._lengths, self._lights = lengths, {}
        leds: dict[str, int] = {}
        for chain in self._chains:
            with chain.looking() as canvas:
                leds |= {id_: canvas.place(id_).leds for id_ in chain.light_ids}
        self._spans = {
            zone.id: Span.of({id_: leds[id_] for id_ in zone.lights})
            for zone in self.zones.values()
        }
        spans: dict[Chain, dict[str, Span]] = {chain: {} for chain in self._chains}
        for zone_id, span in self._spans.items():
            for chain in self.chains(zone_id):
                spans[chain][zone_id] = span
        for chain, own in spans.items():
            with chain.changing() as canvas:
                canvas.join(own)

    def _build(self, light_id: str) -> AnyLight:
        if (zone := self.zones.get(light_id)) is None:
            chain = self.chain_of[light_id]
            with chain.looking() as canvas:
                return canvas.any_light(light_id, _chain_members(chain, canvas.members(light_id)))
        members: dict[Chain, dict[str, Light]] = {}
        for id_ in zone.lights:
            chain = self.chain_of[id_]
            with chain.looking() as canvas:
                members.setdefault(chain, {}).update(canvas.members(id_))
        group = Group(light_id, self._spans[light_id].leds, zone.dimming == "proportional")
        return AnyLight(light_id, [_chain_members(*each) for each in members.items()], group)


def _chain_members(chain: Chain, lights: Mapping[str, Light]) -> ChainMembers:
    return ChainMembers(
        lights,
        chain.changing,
        chain.light_time,
        chain.has_power,
        chain.seconds_to_power,
        chain.held_clocks.add,
    )
