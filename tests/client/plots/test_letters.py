"""Names in letters that matplotlib's own font lacks."""

import io
import warnings
from dataclasses import replace
from functools import cache

import pytest
from fontTools.ttLib import TTFont
from fontTools.ttLib.tables._c_m_a_p import CmapSubtable
from matplotlib import font_manager
from matplotlib.figure import Figure

from forebay.drawing import fonts
from forebay_core.records.settings import Nameplate
from tests.client.plots.marks import words_of
from tests.rivers import record_of, simulated_flows

NAME = "长江と黒部ダム"


def named(site):
    return replace(record_of(simulated_flows(3), site=site), nameplate=Nameplate(name=NAME))


@pytest.fixture
def machine_fonts(monkeypatch):
    """The paths of the fonts that the machine seems to have, at first none."""
    paths, manager = [], font_manager.fontManager
    monkeypatch.setattr(font_manager, "findSystemFonts", lambda: paths)
    monkeypatch.setattr(manager, "ttflist", list(manager.ttflist))
    for name in "_family_with", "_machine_fonts", "_registered":
        monkeypatch.setattr(fonts, name, cache(getattr(fonts, name).__wrapped__))
    return paths


def write_font(path, letters):
    """The house font under another name, which draws each of these letters as an X."""
    with TTFont(font_manager.findfont(fonts.HOUSE_FONT)) as font:
        for table in filter(CmapSubtable.isUnicode, font["cmap"].tables):
            table.cmap.update(dict.fromkeys(map(ord, letters), "X"))
        for entry in font["name"].names:
            entry.string = entry.toUnicode().replace("DejaVu", "Eastern")
        font.save(path)
    return str(path)


def test_a_font_of_the_machine_draws_chinese_and_japanese(machine_fonts, tmp_path):
    machine_fonts.append(write_font(tmp_path / "eastern.ttf", NAME))
    figure = named("a").plot()
    assert figure.get_suptitle().startswith(f"{NAME} (a)")
    # Outside the house style, matplotlib warns of each letter that it draws as a box.
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        Figure.savefig(figure, io.BytesIO(), format="png")


@pytest.mark.parametrize(("site", "shown"), [("a", "a"), ("川1", "<U+5DDD>1")])
def test_without_such_a_font_the_id_stands_for_the_name(machine_fonts, site, shown):
    figure = named(site).plot()
    assert figure.get_suptitle() == f"{shown}: the record"
    assert "no font of this machine" in words_of(figure)
