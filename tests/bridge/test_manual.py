"""The manual's links lead somewhere, and the README's table lists every page."""

import re
from functools import cache
from urllib.parse import unquote, urlsplit

import pytest

from tests.support.processes import ROOT

README = ROOT / "README.md"
PAGES = sorted(ROOT.glob("docs/*.md"))
CODE_BLOCK = re.compile(r"^ *```.*?^ *```", re.MULTILINE | re.DOTALL)


def relative_links(text):
    """The path and anchor of each link and picture that stays within the repository."""
    targets = re.findall(r'(?:\]\(|\b(?:href|src)=")([^)"\s]+)', CODE_BLOCK.sub("", text))
    parts = (urlsplit(target) for target in targets)
    return [(unquote(part.path), unquote(part.fragment)) for part in parts if not part.scheme]


@cache
def anchors(page):
    """The anchors that GitHub makes of the page's headings."""
    headings = re.findall(r"^#+ (.*)", CODE_BLOCK.sub("", page.read_text()), re.MULTILINE)
    names = [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]
    repeats = (names[:index].count(name) for index, name in enumerate(names))
    return {f"{name}-{n}" if n else name for name, n in zip(names, repeats, strict=True)}


@pytest.mark.parametrize("page", [README, *PAGES], ids=lambda page: page.name)
def test_every_relative_link_resolves(page):
    broken = []
    for path, anchor in relative_links(page.read_text()):
        target = page.parent / path if path else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(f"{path}#{anchor}")
    assert not broken


def test_the_readme_lists_every_page_once():
    table = README.read_text().split("\n## Documentation\n")[1]
    listed = [ROOT / path for path, _ in relative_links(table) if path.startswith("docs/")]
    assert sorted(listed) == PAGES
