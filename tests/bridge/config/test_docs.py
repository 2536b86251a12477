"""The manual's config examples load, and its reference leaves no key out."""

import re
import textwrap

import pytest
from ruamel.yaml import YAML

from ledchain.config.loader import load_config, parse_config
from ledchain.config.parsing.section import Section
from ledchain.config.sections.chains import CHAIN_KEYS
from scripts.reference import with_current_tables
from tests.support.processes import ROOT

FENCE = re.compile(r"^ *```ya?ml\n(.*?)^ *```", re.MULTILINE | re.DOTALL)
CHAIN = "chains: {example: {part: apa102, leds: 1, virtual: {}}}"
BUSES = {"spi", "serial", "virtual"}


def _as_config(block):
    """A whole config, with what an excerpt leaves out. None for other YAML, as Home Assistant's."""
    keys = set(re.findall(r"^(\w+):", block, re.MULTILINE))
    if "chains" in keys:
        return block
    if keys & {"mqtt", "allow_edits", "state_dir", "palettes", "effects_dir", "supplies"}:
        return f"{block}\n{CHAIN}"
    if not keys & (set(CHAIN_KEYS) - {"name"}) or keys & {"type", "action", "alias"}:
        return None
    rest = {"part": "everlight-el3534", "leds": 1000} | ({} if keys & BUSES else {"virtual": {}})
    block += "".join(f"{key}: {value}\n" for key, value in rest.items() if key not in keys)
    return "chains:\n  example:\n" + textwrap.indent(block, "    ")


EXAMPLES = {
    f"{page.name}-{number}": textwrap.dedent(block)
    for page in (ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")))
    for number, block in enumerate(FENCE.findall(page.read_text()), 1)
}
CONFIGS = {name: config for name, block in EXAMPLES.items() if (config := _as_config(block))}


@pytest.fixture(autouse=True)
def _named_files_exist(tmp_path, monkeypatch):
    (tmp_path / "file").write_text("secret")
    monkeypatch.setattr(Section, "file", lambda *_: tmp_path / "file")


@pytest.mark.parametrize("name", CONFIGS)
def test_a_config_example_loads(name):
    assert parse_config(CONFIGS[name]).chains


@pytest.mark.parametrize("name", sorted(EXAMPLES.keys() - CONFIGS.keys()))
def test_any_other_example_is_yaml_and_no_chain_in_disguise(name):
    content = YAML(typ="safe", pure=True).load(EXAMPLES[name])
    values = content.values() if isinstance(content, dict) else content
    assert not [value for value in values if isinstance(value, dict) and BUSES & set(value)]


@pytest.mark.parametrize("page", ["configuration", "inputs", "supplies", "zones"])
def test_the_tables_of_keys_are_those_of_the_rows(page):
    text = (ROOT / f"docs/{page}.md").read_text()
    assert "| `name` |" in text
    assert text == with_current_tables(text), "run: python -m scripts.reference"


def test_every_key_is_in_the_reference_and_in_a_fixture(monkeypatch):
    known = set()
    only = Section.only

    def record(section, *keys, **options):
        known.update(keys)
        return only(section, *keys, **options)

    monkeypatch.setattr(Section, "only", record)
    fixtures = list(ROOT.glob("tests/fixtures/*/ledchain.yaml"))
    for path in fixtures:
        load_config(path)
    pages = ("configuration", "zones", "presets", "supplies", "inputs", "one-wire")
    paths = [path for path in ROOT.glob("docs/*.md") if path.stem in pages]
    reference = "".join(path.read_text() for path in paths)
    used = re.findall(r"(\w+):", "".join(path.read_text() for path in fixtures))
    assert {"universe", "reset_seconds", "password_file"} <= known
    assert known <= set(re.findall(r"`(\w+)`", reference))
    assert known <= set(used)
