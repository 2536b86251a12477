"""Shows a Repair for each problem that the bridge reports, until the problem is gone."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from homeassistant.core import callback
from homeassistant.helpers import issue_registry as ir

from ..const import API, CHAIN_PROBLEMS, DOMAIN
from ..coordinator import LedchainCoordinator

BRIDGE_PROBLEMS = (
    *("state_not_saved", "config_invalid", "restart_required", "duplicate_id"),
    *("subscription_refused", "message_too_large", "effect_failed", "input_failed"),
    "relay_failed",
    "current_reserved",
    "file_set_aside",
)

# With these, lights stay dark or cannot be controlled. The others are warnings.
ERRORS = {
    "device_missing",
    "bus_error",
    "bad_timing",
    "unreachable",
    "no_response",
    "cut",
    "newer_api",
    "subscription_refused",
}


class Issue(NamedTuple):
    """The translation key and placeholders of one Repair."""

    translation_key: str
    placeholders: dict[str, str]


def as_text(text: str) -> str:
    """Escape a name or a message, so that it is not rendered as Markdown or HTML."""
    return re.sub(r"[\\`*_\[\]<>&~|]", r"\\\g<0>", " ".join(text.split()))


def _issues(coordinator: LedchainCoordinator) -> Iterator[tuple[str, Issue]]:
    """Yield each current problem with a name that is unique within the bridge."""
    info = coordinator.info
    bridge = {"bridge": coordinator.bridge_id}
    if coordinator.newer_api is not None:
        versions = {"api": str(coordinator.newer_api), "supported": str(API)}
        yield "newer_api", Issue("newer_api", bridge | versions)
        return
    if info["discovery"] == "native":
        yield "native_discovery", Issue("native_discovery", bridge)
    details: dict[str, list[str]] = {}  # by code, since several effect files may fail at once
    for problem in coordinator.status["problems"] if coordinator.status else ():
        details.setdefault(problem["code"], []).append(as_text(problem["detail"]))
    for code, texts in details.items():
        key = code if code in BRIDGE_PROBLEMS else "bridge_problem"
        yield code, Issue(key, bridge | {"detail": "\n\n".join(texts)})
    for chain, health in coordinator.health.items():
        for problem in health["problems"] if chain in info["chains"] else ():
            code, led = problem["code"], problem.get("led")
            name = info["chains"][chain]["name"]
            # Titles are plain text and descriptions are Markdown, so only titles hold the name.
            where = {
                "chain": name,
                "detail": as_text(problem["detail"]),
                "led": "?" if led is None else str(led),
            }
            key = code if code in CHAIN_PROBLEMS else "chain_problem"
            yield f"{chain}:{code}", Issue(key, bridge | where)


@callback
def async_track_issues(coordinator: LedchainCoordinator) -> None:
    """Keep the issue registry in sync with the bridge's problems until the entry is unloaded."""
    hass = coordinator.hass
    shown: dict[str, Issue] = {}

    def show(issues: dict[str, Issue]) -> None:
        for name in shown.keys() - issues.keys():
            ir.async_delete_issue(hass, DOMAIN, f"{coordinator.bridge_id}:{name}")
            del shown[name]
        for name, issue in issues.items():
            if shown.get(name) != issue:
                shown[name] = issue
                error = issue.translation_key in ERRORS
                ir.async_create_issue(
                    hass,
                    DOMAIN,
                    f"{coordinator.bridge_id}:{name}",
                    is_fixable=False,
                    severity=ir.IssueSeverity.ERROR if error else ir.IssueSeverity.WARNING,
                    translation_key=issue.translation_key,
                    translation_placeholders=issue.placeholders,
                )

    @callback
    def follow() -> None:
        show(dict(_issues(coordinator)))

    follow()
    coordinator.config_entry.async_on_unload(lambda: show({}))
    coordinator.config_entry.async_on_unload(coordinator.async_add_listener(follow))
