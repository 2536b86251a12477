"""Tells where the bridge runs, so that an error's advice is something its owner can do there."""

import os
from typing import Literal

Hosting = Literal["system", "docker", "app"]


def hosting() -> Hosting:
    """Whether this runs as the Home Assistant app, in its image under Docker, or on the system."""
    if "LEDCHAIN_IMAGE" not in os.environ:  # the Dockerfile sets it
        return "system"
    is_app = os.environ["LEDCHAIN_IMAGE"] == "app" or "SUPERVISOR_TOKEN" in os.environ
    return "app" if is_app else "docker"


def remember_app() -> None:
    """Keep `hosting` right for the app, which removes the token from its environment."""
    if "LEDCHAIN_IMAGE" in os.environ:
        os.environ["LEDCHAIN_IMAGE"] = "app"


def advice(system: str, *, docker: str, app: str) -> str:
    """Return the one of these texts that fits where the bridge runs."""
    return {"system": system, "docker": docker, "app": app}[hosting()]


def how_to_restart() -> str:
    """Return the step that restarts the bridge."""
    return advice(
        "run `sudo systemctl restart ledchain`",
        docker="run `docker compose restart`",
        app="press Restart on the app's page",
    )


def no_permission(device: object, group: str) -> str:
    """Return the error for a device that may not be opened. `group` owns it on Raspberry Pi OS."""
    step = advice(
        f"add the user to the {group} group, and restart the bridge",
        docker="in the compose file, list it under `devices` and the number of its group under "
        "`group_add`, and run `docker compose up --detach`",
        app="restart the app, and if that does not help, choose a device that its manual lists",
    )
    return f"no permission to use {device}: {step}"
