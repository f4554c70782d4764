import pytest

from forebay.drawing import sheet
from tests.client.commands import csv_of, write
from tests.client.plots.marks import LOWER, UPPER


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write("upper.csv", {"upper": UPPER}, "m3/s")
    write("both.csv", {"upper": UPPER, "lower": LOWER}, "m3/s")
    (tmp_path / "dam.toml").write_text('unit = "hm3"\ncapacity = 700\ndemand = 230\n')
    return tmp_path


@pytest.fixture
def plotted(monkeypatch):
    """Runs a command with --plot, and gives the figure that it saved and the CSV that it wrote."""
    figures, save = [], sheet.save

    def save_and_keep(figure, path):
        save(figure, path)
        figures.append(figure)

    def run(command, *more, **options):
        table = csv_of(command, *more, "--plot", "picture.svg", **options)
        return figures.pop(), table

    monkeypatch.setattr(sheet, "save", save_and_keep)
    return run
