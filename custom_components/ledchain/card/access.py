"""Checks which of a bridge's lights a user of the card may see or control."""

from homeassistant.auth.models import User

from ..coordinator import LedchainCoordinator


def is_allowed(user: User, coordinator: LedchainCoordinator, light_id: str, policy: str) -> bool:
    """Return whether the user has the permission `policy` for a light's entity.

    A hidden light has no entity. Permission for any chain or zone that contains it is enough.
    """
    if user.permissions.access_all_entities(policy):
        return True
    index = coordinator.index
    holders = [light_id]
    if light_id not in index.visible:
        holders = [each for each in index.visible if index.contains(each, light_id)]
    entity_ids = filter(None, map(coordinator.light_entity_id, holders))
    return any(user.permissions.check_entity(entity_id, policy) for entity_id in entity_ids)
