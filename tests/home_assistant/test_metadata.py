"""The JSON and YAML beside the code agree with it, and with what hassfest and HACS ask for."""

import json
import re
from importlib.resources import files

import yaml
from homeassistant.helpers import selector
from homeassistant.helpers.service import async_get_all_descriptions
from homeassistant.setup import async_setup_component
from PIL import Image

import ledchain
from custom_components.ledchain import binary_sensor, const, sensor
from custom_components.ledchain.registry import issues
from ledchain.light.effects import EFFECTS, PALETTES
from ledchain.mqtt import payloads
from tests.support.processes import ROOT

FOLDER = ROOT / "custom_components/ledchain"
TEXTS = json.loads((FOLDER / "translations/en.json").read_text())
ICONS = json.loads((FOLDER / "icons.json").read_text())
TARGET_KEYS = {"entity_id", "device_id", "area_id", "floor_id", "label_id", "metadata"}


def leaves(tree):
    for value in tree.values():
        yield from leaves(value) if isinstance(value, dict) else [value]


def test_manifest():
    manifest = json.loads((FOLDER / "manifest.json").read_text())
    assert list(manifest) == ["domain", "name", *sorted(manifest.keys() - {"domain", "name"})]
    assert manifest.keys() >= {"codeowners", "documentation", "issue_tracker"}
    assert manifest["version"] == ledchain.__version__
    assert const.API == payloads.API
    assert json.loads((ROOT / "hacs.json").read_text())["name"] == manifest["name"]


def test_the_integration_imports_nothing_of_the_bridge():
    for path in FOLDER.rglob("*.py"):
        assert not re.search(r"^\s*(from|import) ledchain", path.read_text(), re.MULTILINE), path


def test_brand_icons():
    for name, pixels in (("icon.png", 256), ("icon@2x.png", 512)):
        with Image.open(FOLDER / "brand" / name) as icon:
            assert icon.size == (pixels, pixels)


def test_texts_hold_no_html_address_or_quoted_placeholder():
    for text in leaves(TEXTS):
        assert text == text.strip()
        assert not re.search(r"<[a-z]|https?:|'\{", text), text


def test_texts_ask_for_no_shell_which_the_app_does_not_have():
    assert not [
        x for x in leaves(TEXTS) if re.search(r"`ledchain \w|sudo|systemctl|'s user may", x)
    ]


def test_every_key_in_the_code_has_a_text():
    source = "".join(path.read_text() for path in FOLDER.rglob("*.py"))
    known = {key for group in (*TEXTS["entity"].values(), TEXTS["exceptions"]) for key in group}
    assert set(re.findall(r'(?:translation_key ?= ?|_error\()"(\w+)"', source)) <= known
    assert set(re.findall(r'AbortFlow\("(\w+)"', source)) <= TEXTS["config"]["abort"].keys()
    assert {each.key for each in sensor.SENSORS} < TEXTS["entity"]["sensor"].keys()
    of_supplies = (binary_sensor.POWERED, binary_sensor.RELAY_PROBLEM)
    conditions = {each.key for each in (*binary_sensor.BINARY_SENSORS, *of_supplies)}
    assert conditions == TEXTS["entity"]["binary_sensor"].keys()


def test_texts_name_real_effects_and_palettes():
    """One without a text is shown by its own name."""
    entity = TEXTS["entity"]
    effects = entity["light"]["leds"]["state_attributes"]["effect"]["state"]
    assert effects.keys() <= {"off", "painting", *EFFECTS}
    for palette in entity["select"].values():
        assert palette["state"].keys() <= PALETTES.keys()


def test_every_documented_problem_has_a_repair():
    reference = (ROOT / "docs/mqtt.md").read_text()
    table = reference.split("| Code |")[1].split("\n\n")[0]
    assert set(re.findall(r"^\| `(\w+)`", table, re.MULTILINE)) == set(const.CHAIN_PROBLEMS)
    for code in const.CHAIN_PROBLEMS:
        used = set(re.findall(r"{(\w+)}", str(list(leaves(TEXTS["issues"][code])))))
        assert {"bridge", "chain", "detail"} <= used <= {"bridge", "chain", "detail", "led"}
        assert "{chain}" not in TEXTS["issues"][code]["description"]
    assert TEXTS["issues"].keys() > set(issues.BRIDGE_PROBLEMS)


def test_icons_exist():
    listed = json.loads((files("hass_frontend") / "static/mdi/iconList.json").read_text())
    assert set(leaves(ICONS)) <= {f"mdi:{icon['name']}" for icon in listed}
    for platform, icons in ICONS["entity"].items():
        assert icons.keys() <= TEXTS["entity"][platform].keys()


async def test_actions_are_described_field_by_field(hass, enable_custom_integrations):
    assert await async_setup_component(hass, "ledchain", {})
    actions = hass.services.async_services_for_domain("ledchain")
    listed = yaml.safe_load((FOLDER / "services.yaml").read_text())
    assert actions.keys() == listed.keys() == TEXTS["services"].keys() == ICONS["services"].keys()
    described = (await async_get_all_descriptions(hass))["ledchain"]
    for name, action in actions.items():
        schema = action.schema
        while not isinstance(schema, dict):
            schema = schema.validators[0] if hasattr(schema, "validators") else schema.schema
        taken = {str(key) for key in schema} - (TARGET_KEYS if "target" in listed[name] else set())
        assert taken == described[name]["fields"].keys() == TEXTS["services"][name]["fields"].keys()
        for field in listed[name]["fields"].values():
            selector.validate_selector(field["selector"])


def test_every_effect_has_an_icon():
    icons = ICONS["entity"]["light"]["leds"]["state_attributes"]["effect"]["state"]
    assert icons.keys() == {"off", "painting", *EFFECTS}


def test_forms_list_the_palettes_and_can_show_their_examples():
    """A colour picker shows a name such as `green` as black."""
    actions = yaml.safe_load((FOLDER / "services.yaml").read_text())
    for action in actions.values():
        for name, field in action["fields"].items():
            if name == "palette":
                assert field["selector"]["select"]["options"] == list(PALETTES)
            if "example" in field and field["selector"].keys() & {"object", "color_rgb"}:
                selector.selector(field["selector"])(yaml.safe_load(field["example"]))
    for page in (ROOT / "docs").glob("home-assistant*.md"):
        for example in re.findall(r"```yaml(.*?)```", page.read_text(), re.DOTALL):
            assert not re.search(r"\b(color|background): [^[]", example), page
