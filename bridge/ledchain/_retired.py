"""Released functions and classes that the product no longer uses. `_released` leads here."""

from collections.abc import Collection

from ledchain.runtime.light_index import LightIndex
from ledchain.runtime.operations import Operations


def set_room(self: Operations, room: LightIndex, deleted: Collection[str] = ()) -> None:
    self.set_index(room, deleted)
