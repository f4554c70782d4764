"""Running commands, and the files that they read."""

import io

import pandas as pd
from click.testing import CliRunner

from forebay.cli import main
from tests.rivers import by_date, daily_series, simulated_flows

UPPER = by_date(simulated_flows(20, seed=1))
LOWER = by_date(simulated_flows(20, seed=2))


def run(command, *more, status=0, stdin=None):
    result = CliRunner().invoke(main, [*command.split(), *more], stdin, catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result


def frame_of(text):
    return pd.read_csv(io.StringIO(text), dtype={"site": str})


def csv_of(command, *more, **options):
    return frame_of(run(command, *more, "--format", "csv", **options).stdout)


def by_day(flows, first="2001-01-01"):
    series = daily_series(flows, first)
    return dict(zip(series.dates, series.flows.tolist(), strict=True))


def write(path, sites, unit=None):
    rows = [(site, *row) for site, flows in sites.items() for row in flows.items()]
    table = pd.DataFrame(rows, columns=["site", "date", "flow"])
    (table.assign(unit=unit) if unit else table).to_csv(path, index=False)
