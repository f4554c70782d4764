"""What the manual points to is there."""

import pkgutil
import re
import tomllib

import pytest

from docs import generate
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


def test_the_reference_is_what_the_code_says():
    assert text_of("docs/reference.md") == generate.page(), "Run `make docs`."


def faulty_installs(text):
    """Installs of Forebay by name, which is on no index, and extras that it does not have."""
    extras = tomllib.loads(text_of("pyproject.toml"))["project"]["optional-dependencies"]
    by_name = re.findall(r"""pip install(?: +-[\w-]+)* +['"]?forebay\b|forebay\[[\w{]""", text)
    asked = re.findall(r"""pip install [^\n\[]*\[([\w,]+)\]""", text)
    return by_name + [name for some in asked for name in some.split(",") if name not in extras]


def test_every_install_line_works_in_a_clone():
    sources = [f"{folder}/**/*.py" for folder in ("client", "core", "proto", "server")]
    files = [path for one in ("Makefile", "deploy/*", *sources) for path in ROOT.glob(one)]
    faults = {str(file): faulty_installs(text_of(file)) for file in (*PAGES, *files)}
    assert {file: found for file, found in faults.items() if found} == {}


@pytest.mark.parametrize(
    "line", ["pip install -U forebay", "pip install 'forebay[dask]'", "pip install '.[postgress]'"]
)
def test_a_wrong_install_line_is_found(line):
    assert faulty_installs(line)
