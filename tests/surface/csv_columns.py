"""The CSV header of each command, found by running it on the examples."""

import shlex
from contextlib import chdir
from pathlib import Path
from shutil import copy
from tempfile import TemporaryDirectory

import pandas as pd
from click.testing import CliRunner

from forebay.cli import main
from forebay_core.studies.registry import TOPICS
from tests.surface.promises import Surface

EXAMPLES = Path(__file__).parents[2] / "examples"

_STUDY = "reservoir study seattle.csv --reservoir seattle.toml --warm-up 52"
_CASCADE = "delaware.csv --plants plants.csv --load 120"
_NEEDS = {
    "usable-flow": " --intake 100",
    "representative-year": " --period 7 --wet mar-may --dry jul-sep",
}
RUNS = (
    "read seattle.csv",
    "read seattle.csv --step annual --year-start oct",
    "check seattle.csv",
    "forecast seattle.csv",
    "forecast seattle.csv --season apr-jul",
    "forecast seattle.csv --members 2",
    "forecast delaware.csv --sum",
    "forecast yampa.csv --predictors yampa-snow.csv",
    "forecast daily.csv --days 3 --above 100 --below 50 --total",
    "forecast seattle.csv --season apr-jul --above 100 --below 50",
    "hindcast daily.csv --weeks 1 --warm-up 38 --save saved.csv",
    "disaggregate seattle.csv --annual 600000",
    "disaggregate seattle.csv --annual 600000 --members 2",
    "extrapolate seattle.csv",
    "extrapolate seattle.csv --season jul-sep --from-season apr-jun --origin 1976-06",
    *(
        f"hindcast seattle.csv --warm-up 50{task} --save saved.csv"
        for task in ("", " --season apr-jul", " --task disaggregate", " --step annual")
    ),
    "hindcast seattle.csv --warm-up 50 --by-start-month",
    "inspect seattle.csv",
    "inspect seattle.csv --model sen1983 --part a",
    "generate seattle.csv --years 2",
    "generate seattle.csv --years 50 --check",
    "reservoir advise seattle.csv --reservoir seattle.toml --storage 40000",
    f"{_STUDY} --policy mean --save saved.csv",
    f"{_STUDY} --experiment scheme",
    f"cascade advise {_CASCADE} --storage storages.csv",
    f"cascade study {_CASCADE} --warm-up 76 --policy none --save saved.csv",
    *(
        f"describe daily.csv --topic {name}{by}{_NEEDS.get(name, '')}"
        for name, topic in TOPICS.items()
        for by in ("", *(f" --by {table}" for table in topic.by))
    ),
    "load seattle.csv --db rivers.db",
    "sites --db rivers.db",
    "history seattle 1950-01 --db rivers.db",
    "issue --db rivers.db --origin 1970-03",
    "issued --db rivers.db",
    "score forecasts.csv seattle.csv",
    "feed folder inbox --settle 0 --db rivers.db",
    "load yampa.csv --predictors yampa-snow.csv --db rivers.db",
)


def csv_columns() -> Surface:
    surface = {}
    with TemporaryDirectory() as folder, chdir(folder):
        _lay_out_examples()
        for run in RUNS:
            result = CliRunner().invoke(main, [*shlex.split(run), "--format", "csv"])
            assert result.exit_code == 0, f"`forebay {run}` fails: {result.stderr or result}"
            surface[run] = numbered(result.stdout)
            if "--save" in run:
                surface[f"{run}, saved"] = numbered(Path("saved.csv").read_text("utf-8"))
    return surface


def numbered(csv: str) -> list[str]:
    """With its place in each promise, a column can be added only after the others."""
    return [f"{place} {name}" for place, name in enumerate(csv.partition("\n")[0].split(","), 1)]


def _lay_out_examples():
    for name in ("seattle.csv", "seattle.toml", "delaware.csv", "yampa.csv", "yampa-snow.csv"):
        copy(EXAMPLES / name, name)
    for name in ("plants.csv", "storages.csv"):
        copy(EXAMPLES / name, name)
    Path("forecasts.csv").write_text("origin,date,q0.5\n1970-03,1970-04,50000\n")
    Path("inbox").mkdir()
    copy(EXAMPLES / "delaware-2024.csv", "inbox")
    # No example is daily, so each day takes its month's flow.
    months = pd.read_csv("delaware.csv", dtype={"site": str}, parse_dates=["date"])
    months = months[(months.site == "01434000") & (months.date >= "1984")]
    months.set_index("date").resample("D").ffill().to_csv("daily.csv")
