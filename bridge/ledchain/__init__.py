"""ISELED and clocked LED chains as MQTT and Home Assistant lights, or driven from Python.

docs/python.md describes the names here. Each is imported on first use, so that importing the
package loads nothing else.
"""

import sys

__version__ = "0.1.0"

__all__ = ["BusError", "ConfigError", "LedChain", "LedchainError", "RefusedError", "open_chain"]

TYPE_CHECKING = False  # importing it from `typing` would take longer than all the rest
if TYPE_CHECKING:
    from ledchain.runtime.direct.chain import LedChain, open_chain
    from ledchain.util.errors import BusError, ConfigError, LedchainError, RefusedError
else:

    def __getattr__(name: str) -> object:
        if name not in __all__:
            if name.startswith("_"):
                raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
            from ledchain._released import released_module

            return released_module(__name__, name)
        from importlib import import_module

        module = "util.errors" if name.endswith("Error") else "runtime.direct.chain"
        return getattr(import_module(f"{__name__}.{module}"), name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})

    class _ReleasedPaths:
        """Lets `_released` see each import of this package's modules, and no other."""

        @staticmethod
        def find_spec(name: str, path: list[str] | None = None, _target: object = None) -> object:
            if not name.startswith(f"{__name__}.") or name == f"{__name__}._released":
                return None
            from ledchain._released import find_spec

            return find_spec(name, path)

    sys.meta_path.insert(0, _ReleasedPaths)
