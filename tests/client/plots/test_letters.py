"""Names in letters that matplotlib's own font lacks."""

import io
import warnings
from dataclasses import replace

import pytest
from matplotlib import font_manager
from matplotlib.figure import Figure

from forebay.drawing import fonts
from forebay.drawing.sheet import svg_text
from forebay_core.records.settings import Nameplate
from tests.rivers import record_of, simulated_flows

NAME = "长江と黒部ダム"


def named(site):
    return replace(record_of(simulated_flows(3), site=site), nameplate=Nameplate(name=NAME))


def test_a_font_of_the_machine_draws_chinese_and_japanese():
    if not any("CJK" in path for path in font_manager.findSystemFonts()):
        pytest.skip("this machine has no CJK font")
    figure = named("a").plot()
    assert figure.get_suptitle().startswith(f"{NAME} (a)")
    # Outside the house style, matplotlib warns of each letter that it draws as a box.
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        Figure.savefig(figure, io.BytesIO(), format="png")


@pytest.mark.parametrize(("site", "shown"), [("a", "a"), ("川1", "<U+5DDD>1")])
def test_without_such_a_font_the_id_stands_for_the_name(monkeypatch, site, shown):
    monkeypatch.setattr(fonts, "_machine_fonts", list)
    monkeypatch.setattr(fonts, "_family_with", fonts._family_with.__wrapped__)
    figure = named(site).plot()
    assert figure.get_suptitle() == f"{shown}: the record"
    assert "no font of this machine" in svg_text(figure, keep_text=True)
