"""What the manual points to is there."""

import pkgutil
import re

import pytest

from tests.docs.pages import PAGES, ROOT, text_of


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", text_of(page))
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_to_a_file_and_a_heading(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text_of(page)):
        path = (ROOT / page).parent / target if target else ROOT / page
        assert path.exists(), target
        assert not anchor or anchor in anchors(path), f"{target}#{anchor}"


def test_the_readme_lists_every_page():
    assert set(re.findall(r"\((docs/[\w-]+\.md)", text_of("README.md"))) == {
        page for page in PAGES if page.startswith("docs/")
    }


def test_every_name_in_the_tables_of_equations_exists():
    tables = re.findall(r"\| In `([\w.]+)` \|\n((?:\|.*\n)+)", text_of("docs/papers.md"))
    assert len(tables) >= 4
    for package, rows in tables:
        names = re.findall(r"`(\w[\w.]*)`", rows)
        assert names
        for name in names:
            pkgutil.resolve_name(f"forebay_core.{package}.{name}")
