"""`--plot` and `plot()`: files, refusals, many sites, notebooks, and what is imported."""

import subprocess
import sys
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest

import forebay
from forebay.drawing.registry import DRAWINGS, MOST_SITES
from forebay_core.drawable import Drawable
from tests.client.commands import run, write
from tests.client.plots.marks import UPPER, by_month, line, words_of
from tests.client.test_cli_process import packages_imported_by
from tests.rivers import by_date

PNG = b"\x89PNG"
COMMANDS = [
    "read",
    "forecast",
    "disaggregate --annual 100",
    "extrapolate",
    "hindcast --months 2",
    "describe --topic duration",
    "inspect",
    "generate --years 2",
    "reservoir advise --reservoir dam.toml --storage 300",
    "reservoir study --reservoir dam.toml --policy mean",
]


@pytest.mark.parametrize("command", COMMANDS)
def test_the_usual_output_is_written_beside_the_picture(command, folder):
    assert run(f"{command} both.csv --plot a.PNG").stdout == run(f"{command} both.csv").stdout
    assert (folder / "a.PNG").read_bytes().startswith(PNG)


@pytest.mark.parametrize("command", COMMANDS)
@pytest.mark.parametrize(
    ("path", "fix"), [("a.pdf", ".png or .svg"), ("nowhere/a.png", "folder that exists")]
)
def test_a_bad_name_is_refused_before_the_source_is_read(command, path, fix):
    assert fix in run(f"{command} absent.csv --plot {path}", status=2).stderr


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("describe absent.csv", "The topic summary has no picture"),
        ("describe absent.csv --topic representative-year --by season", "by season has no picture"),
        ("describe both.csv --topic distributions", "Pick one with --site"),
        ("generate absent.csv --check", "no picture"),
        ("forecast upper.csv --format csv --output a.svg", "would overwrite"),
    ],
)
def test_what_cannot_be_drawn_is_refused_with_nothing_written(command, cause, folder):
    result = run(f"{command} --plot a.svg", status=2)
    assert cause in result.stderr
    assert not result.stdout
    assert not (folder / "a.svg").exists()


@pytest.mark.parametrize("command", COMMANDS)
def test_too_many_sites_are_refused_before_any_is_tried(command):
    write("many.csv", {f"s{n}": {"2000-01": 1} for n in range(MOST_SITES + 1)})
    message = run(f"{command} many.csv --plot a.png", status=2).stderr
    assert f"1 to {MOST_SITES} sites, and there are {MOST_SITES + 1}" in message


def test_a_sum_of_many_sites_is_one_picture(plotted):
    write("many.csv", {f"s{n}": dict(list(UPPER.items())[:72]) for n in range(MOST_SITES + 1)})
    assert plotted("forecast many.csv --sum --months 2")[0].get_suptitle() == "sum: forecast"


def test_each_site_that_is_served_has_a_panel(plotted):
    doubled = {date: 2 * flow for date, flow in UPPER.items()}
    write("three.csv", {"007": UPPER, "new": {"2005-12": 1}, "doubled": doubled})
    figure, table = plotted("forecast three.csv", status=3)
    assert [axes.get_title("left") for axes in figure.axes] == ["007", "doubled"]
    own = table[table.site == "doubled"]
    medians = dict(list(line(figure.axes[1], "Median").items())[1:])
    assert medians == pytest.approx(by_month(own.date, own["q0.5"]))


@pytest.mark.parametrize("others", [{}, {"plain": UPPER}])
def test_a_sites_name_stays_text(plotted, folder, others):
    name = r"<script> $\nope$ --> & Paraná"
    write("odd.csv", {name: UPPER, **others})
    figure, _ = plotted("read odd.csv")
    drawn = ElementTree.parse(folder / "picture.svg")
    assert not [element for element in drawn.iter() if "script" in element.tag]
    assert name in words_of(figure)


@pytest.mark.parametrize("flow", [0, 5, -5, 1e25])
@pytest.mark.parametrize("command", ["forecast", "describe --topic duration", "inspect"])
def test_a_river_that_never_varies_is_drawn(plotted, command, flow):
    write("flat.csv", {"river": by_date(np.full(144, float(flow)))}, "m3/s")
    low, high = plotted(f"{command} flat.csv")[0].axes[0].get_ylim()
    assert low < high
    assert command == "inspect" or low <= flow <= high


def test_the_same_command_gives_the_same_file(folder):
    for name in ("a.svg", "b.svg"):
        run(f"forecast upper.csv --plot {name}")
    assert (folder / "a.svg").read_bytes() == (folder / "b.svg").read_bytes()


def public_kinds(base):
    """The subclasses of a class, with those of a private base in its place."""
    return {
        kind
        for child in base.__subclasses__()
        for kind in (public_kinds(child) if child.__name__.startswith("_") else [child])
    }


@pytest.mark.parametrize("client", ["server"], indirect=True)
def test_every_result_shows_itself_in_a_notebook(client):
    records = forebay.read("both.csv")
    client.load(records.values())
    upper = records["upper"]
    results = [
        upper,
        client.record("upper"),
        client.forecast("upper"),
        client.forecast_system(["upper", "lower"]),
        client.extrapolate("upper"),
        client.inspect("upper"),
        client.advise("upper", reservoir="dam.toml", storage=300),
        forebay.describe(upper, "correlogram"),
        forebay.generate(records, 2),
        forebay.hindcast(upper, months=2),
        forebay.hindcast(upper, step="annual", method="ar"),
        forebay.study_reservoir(upper, "dam.toml", policy="mean"),
    ]
    kinds = {*DRAWINGS, forebay.SystemOutlook}
    assert set(map(type, results)) == kinds == public_kinds(Drawable)
    for result in results:
        image, _ = result._repr_png_()
        assert image.startswith(PNG)


def test_drawing_leaves_the_callers_settings_alone(folder):
    with matplotlib.rc_context({"font.size": 20, "text.usetex": True}):
        forebay.read("upper.csv")["upper"].plot().savefig("own.pdf")
        assert matplotlib.rcParams["font.size"] == 20
    assert (folder / "own.pdf").read_bytes().startswith(b"%PDF")


def test_matplotlib_is_loaded_only_to_draw_and_pyplot_never(server_address):
    run(f"load upper.csv --server {server_address}")
    heavy = {"matplotlib", "pandas", "scipy"}
    assert not packages_imported_by("forecast", "--server", server_address) & heavy
    script = (
        "import sys, forebay;"
        f"outlook = forebay.connect('{server_address}').forecast('upper');"
        "print('matplotlib' in sys.modules, len(outlook.plot().axes),"
        "'matplotlib.pyplot' in sys.modules)"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stdout.split() == ["False", "2", "False"], done.stderr
