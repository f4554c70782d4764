"""`recorded/import_paths.txt` says where releases kept their public types and registries."""

import sys
from pathlib import Path
from pkgutil import resolve_name

import pytest

import forebay

PATHS = (Path(__file__).with_name("recorded") / "import_paths.txt").read_text("utf-8").split()


@pytest.mark.parametrize("path", PATHS)
def test_a_released_import_path_leads_to_the_object_in_use(path):
    module, name = path.split(":")
    found = resolve_name(path)
    if name in forebay.__all__:
        assert found is getattr(forebay, name)
    # A file that ran again under its old name would make a second copy of all that it holds.
    file = sys.modules[module].__file__
    copies = {id(one) for one in list(sys.modules.values()) if vars(one).get("__file__") == file}
    assert len(copies) == 1
