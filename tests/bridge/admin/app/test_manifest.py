"""The files that Home Assistant's app store reads."""

import re
import subprocess
import tomllib

from ruamel.yaml import YAML

from ledchain import __version__
from ledchain.admin.app.config_files import ConfigFiles
from ledchain.admin.app.options import read_options
from ledchain.config.loader import load_config
from ledchain.parts import PARTS
from tests.support.app import save_options
from tests.support.processes import ROOT

APP = YAML(typ="safe", pure=True).load(ROOT / "bridge/config.yaml")


def test_the_store_finds_one_app():
    names = subprocess.run(["git", "ls-files"], cwd=ROOT, capture_output=True, text=True).stdout
    names = names.splitlines() or [str(x.relative_to(ROOT)) for x in ROOT.glob("[!.]*/**/config.*")]
    found = [name for name in names if re.search(r"(^|/)config\.(.*\.)?(ya?ml|json)$", name)]
    assert found == ["bridge/config.yaml"]


def test_the_version_and_the_parts_are_the_bridges():
    assert APP["version"] == __version__
    assert APP["schema"]["chains"][0]["part"] == f"list({'|'.join(PARTS)})"


def test_the_image_has_every_dependency():
    wanted = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    pinned = re.findall(r"^([\w-]+)==", (ROOT / "bridge/requirements.txt").read_text(), re.M)
    assert {re.match(r"[\w.-]+", x)[0].replace(".", "-") for x in wanted} <= set(pinned)


def test_it_asks_for_no_other_rights():
    facts = {"name", "version", "slug", "description", "url", "arch", "stage", "startup", "timeout"}
    rights = {"services", "map", "uart", "devices", "ports"}
    assert APP.keys() - facts - {"options", "schema"} == rights
    assert all(re.fullmatch(r"/dev/(spidev\d\.\d|gpiochip\d)", x) for x in APP["devices"])
    assert not any(APP["ports"].values())


def test_every_field_has_a_label():
    texts = YAML(typ="safe", pure=True).load(ROOT / "bridge/translations/en.yaml")
    assert texts["network"].keys() == APP["ports"].keys()
    assert texts["configuration"].keys() == APP["schema"].keys()
    for key, kind in APP["schema"].items():
        fields = kind[0] if isinstance(kind, list) else kind if isinstance(kind, dict) else {}
        assert texts["configuration"][key].get("fields", {}).keys() == fields.keys()


def test_the_default_options_load(tmp_path):
    files = ConfigFiles(tmp_path, tmp_path, read_options(save_options(tmp_path, **APP["options"])))
    files.write(None)
    config = load_config(files.path)
    assert ([chain.id for chain in config.chains], config.warnings) == (["strip"], ())
    assert config.chains[0].soft_limit
