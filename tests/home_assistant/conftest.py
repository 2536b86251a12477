"""`bridge` runs before `entry` is added, so every test starts with the hand-over a user gets."""

import logging
import shutil

import pytest
from homeassistant.helpers import issue_registry as ir
from homeassistant.setup import async_setup_component
from pytest_homeassistant_custom_component.common import MockConfigEntry

from custom_components.ledchain.const import DOMAIN
from custom_components.ledchain.link import broker as broker_module
from tests.home_assistant.wiring import CHAINS, Bridge, Broker
from tests.support.processes import ROOT


def pytest_configure():
    """Stop the plugin's logging to stderr, where the bridge's threads escape pytest's capture."""
    for handler in [x for x in logging.root.handlers if type(x) is logging.StreamHandler]:
        logging.root.removeHandler(handler)


def pytest_make_parametrize_id(val, argname):
    return val.split(":")[0].strip() if argname == "chains" else None


@pytest.fixture(autouse=True)
def _no_waiting(monkeypatch):
    for name in ("DISCOVERY", "INITIAL_SUBSCRIBE", "SUBSCRIBE", "UNSUBSCRIBE"):
        monkeypatch.setattr(f"homeassistant.components.mqtt.client.{name}_COOLDOWN", 0)
    monkeypatch.setattr(broker_module, "NEXT_RETAINED_SECONDS", 0)


@pytest.fixture(autouse=True)
async def enable_event_loop_debug():
    """Overrides the plugin's, with which a stack is recorded for every callback."""


@pytest.fixture
def impatient(monkeypatch):
    """For tests in which nothing is retained."""
    monkeypatch.setattr(broker_module, "FIRST_RETAINED_SECONDS", 0.01)


@pytest.fixture
def expected_lingering_timers():
    """The MQTT integration keeps one for its mocked socket."""
    return True


@pytest.fixture
async def broker(hass, enable_custom_integrations, mqtt_client_mock, mqtt_mock, caplog):
    yield Broker(hass, mqtt_client_mock, mqtt_mock)
    errors = [record for record in caplog.get_records("call") if record.levelno >= logging.ERROR]
    assert not [record.getMessage() for record in errors if record.exc_info]


@pytest.fixture
async def start_bridge(broker, tmp_path):
    bridges = []

    async def start(chains=CHAINS, **settings):
        bridges.append(Bridge(broker, tmp_path, chains, **settings))
        await bridges[-1].start()
        return bridges[-1]

    yield start
    for bridge in bridges:
        await bridge.stop()


@pytest.fixture
def chains():
    """The `chains` of the bridge's config. Parametrize it for others."""
    return CHAINS


@pytest.fixture
async def bridge(start_bridge, chains):
    return await start_bridge(chains)


@pytest.fixture
def add_entry(hass, broker):
    async def add(bridge_id="den"):
        entry = MockConfigEntry(domain=DOMAIN, unique_id=bridge_id, data={"bridge": bridge_id})
        entry.add_to_hass(hass)
        assert await hass.config_entries.async_setup(entry.entry_id)
        await broker.settle()
        return entry

    return add


@pytest.fixture
async def entry(bridge, add_entry):
    return await add_entry()


@pytest.fixture
def act(hass, broker):
    """Run an action such as `light.turn_on`, and all that follows from it."""

    async def run(name, entity_id=None, /, *, context=None, respond=False, **data):
        target = {"entity_id": entity_id} if entity_id else {}
        response = await hass.services.async_call(
            *name.split("."), target | data, True, context, return_response=respond
        )
        await broker.settle()
        return response

    return run


@pytest.fixture
def automate(hass, tmp_path):
    shutil.copytree(ROOT / "blueprints", tmp_path / "blueprints")
    hass.config.config_dir = str(tmp_path)

    async def load(*automations):
        assert await async_setup_component(hass, "automation", {"automation": list(automations)})
        await hass.async_block_till_done()
        assert [each.state for each in hass.states.async_all("automation")] == ["on"] * len(
            automations
        )

    return load


@pytest.fixture
def issues(hass):
    """Gives the integration's Repairs by id."""
    return lambda: {
        name: issue
        for (domain, name), issue in ir.async_get(hass).issues.items()
        if domain == DOMAIN
    }
