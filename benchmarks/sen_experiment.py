"""Şen's (1983) experiment on the St. Lawrence: annual values split into months.

Prints the table behind docs/papers.md and draws its figure.
"""

import argparse
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from forebay_core.forecasting.models.interface import Block
from forebay_core.forecasting.models.registry import build_model
from forebay_core.forecasting.models.shocks import reference_shocks
from forebay_core.forecasting.models.totals import Total
from forebay_core.numerics.statistics.hypotheses import ljung_box
from forebay_core.records.calendar import parse_month
from forebay_core.records.settings import SenSettings, SiteSettings
from forebay_core.records.units import span_weights

ROOT = Path(__file__).resolve().parents[1]
WARM_UP = 30
MODELS = {
    "as printed": SiteSettings(unit="m3/s", model="sen1983"),
    "as printed, P(0/0) = 0": SiteSettings(unit="m3/s", model="sen1983"),
    "S = I": SiteSettings(unit="m3/s", model="sen1983", sen=SenSettings(drift=1)),
    "R = 100": SiteSettings(unit="m3/s", model="sen1983", sen=SenSettings(noise=100)),
    "kalman": SiteSettings(unit="m3/s", model="kalman"),
}
# These are shown the first year. The others take the paper's start: that same year, with P(0/0).
EXACT_START = {"as printed, P(0/0) = 0", "kalman"}
COLOURS = {"as printed": "C3", "S = I": "C4", "R = 100": "C1", "kalman": "C0"}
# Whether the parameters saw the whole record, and whether the filter sees the true months before.
TRIALS = {
    "In sample, own estimates": (True, False),
    "Out of sample, own estimates": (False, False),
    "Out of sample, true months": (False, True),
}


class River:
    """The complete calendar years of a site, [year, month]."""

    def __init__(self, path, site):
        rows = pd.read_csv(path).query("site == @site")
        self.first_month = parse_month(rows.date.iloc[0])
        self.flows = rows.flow.to_numpy(float)[: len(rows) // 12 * 12].reshape(-1, 12)
        self.months = self.first_month + np.arange(self.flows.size).reshape(-1, 12)
        if self.first_month % 12 or parse_month(rows.date.iloc[-1]) >= self.first_month + len(rows):
            raise SystemExit(f"{path}: {site} must start in a January and have no gaps.")
        self.weights = span_weights(self.months, True)
        self.annual = (self.flows * self.weights).sum(axis=1)

    def block(self, first, stop):
        return Block.of_flows(int(self.months[first, 0]), self.flows[first:stop].reshape(1, -1))

    def annual_block(self, stop, with_first_year):
        """The years before `stop`, known after the first only by their annual values."""
        flows, annual = np.full((2, stop, 12), np.nan)
        annual[1:, -1] = self.annual[1:stop]
        if with_first_year:
            flows[0] = self.flows[0]
        return Block(self.first_month, flows.reshape(1, -1), annual.reshape(1, -1))


@dataclass(frozen=True)
class Run:
    """The scored years of one trial."""

    estimates: np.ndarray
    innovations: np.ndarray
    trace: float
    radius: float


def run(river, name, in_sample, true_months):
    model, years = build_model(MODELS[name]), len(river.flows)
    learnt = model.learn(None, river.block(0, years if in_sample else WARM_UP))
    estimates, innovations = [], []
    for year in range(WARM_UP, years):
        past = river.annual_block(year, with_first_year=name in EXACT_START)
        state = learnt if true_months else model.resume(learnt, past)
        weights, value = river.weights[year], river.annual[year]
        innovations.append(value - weights @ model.predict(state, 12).mean()[0])  # eq 49
        total = Total(0, weights, (value,))
        members = model.hold(state, np.full(12, np.nan), [total], reference_shocks(12))
        estimates.append(members.mean(axis=0))
        if not in_sample:
            learnt = model.learn(learnt, river.block(year, year + 1))
    radius = np.abs(np.linalg.eigvals(model.year_matrices(learnt).transition[0])).max()
    return Run(np.array(estimates), np.array(innovations), members.var(axis=0).sum(), radius)


def fixed_shares(river, in_sample):
    estimates = []
    for year in range(WARM_UP, len(river.flows)):
        pattern = river.flows[: None if in_sample else year].mean(axis=0)
        estimates.append(pattern * river.annual[year] / (river.weights[year] @ pattern))
    return np.array(estimates)


def print_table(river, runs):
    def rmse(estimates):
        return np.sqrt(np.mean((estimates - river.flows[WARM_UP:]) ** 2))

    print("| Trial | Model | RMSE, m³/s | Ratio | Negative | Radius | Trace of P | Whiteness |")
    print("|---|---|--:|--:|--:|--:|--:|--:|")
    for trial, (in_sample, _) in TRIALS.items():
        baseline = rmse(fixed_shares(river, in_sample))
        print(f"| {trial} | fixed shares | {baseline:,.0f} | 1.00 | | | | |")
        for name in MODELS:
            found = runs[trial, name]
            error = rmse(found.estimates)
            print(
                f"| | {name} | {error:,.0f} | {error / baseline:.2f} "
                f"| {np.mean(found.estimates < 0):.1%} | {found.radius:.2f} "
                f"| {found.trace:.1e} | {ljung_box(found.innovations)[-1]:.3f} |"
            )


def draw(river, runs, path):
    figure = Figure(figsize=(9, 7.5), layout="constrained")
    printed, repaired, traces = figure.subplots(3)
    shown = slice(WARM_UP, WARM_UP + 10)
    dates = river.months[shown].ravel() / 12
    for axes, names in (printed, ["as printed"]), (repaired, ["R = 100", "kalman"]):
        axes.plot(dates, river.flows[shown].ravel(), color="black", label="observed")
        for name in names:
            estimates = runs["In sample, own estimates", name].estimates[:10].ravel()
            axes.plot(dates, estimates, color=COLOURS[name], linewidth=1, label=name)
        axes.set_ylabel("Flow, m³/s")
    printed.set_title("St. Lawrence: months from annual values, in sample (the paper's fig. 1)")
    years = range(1, WARM_UP + 1)
    for name in ["as printed", "S = I", "R = 100"]:
        model = build_model(MODELS[name])
        learnt = model.learn(None, river.block(0, len(river.flows)))
        states = [model.resume(learnt, river.annual_block(year, False)) for year in years]
        trace = [np.trace(state.sites[0].last_year.covariance) for state in states]
        traces.semilogy(river.months[:WARM_UP, 0] // 12, trace, color=COLOURS[name], label=name)
    traces.set(title="Trace of P(k/k) (the paper's fig. 3)", ylabel="(m³/s)²")
    for axes in figure.axes:
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    figure.savefig(path, dpi=80)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    default = ROOT.parent / "shared/data/paper_rivers_monthly.csv"
    parser.add_argument("path", nargs="?", type=Path, default=default, help="site,date,flow")
    path = parser.parse_args().path
    if not path.is_file():
        parser.error(f"{path} is not a file. Name a tidy file that has the site st_lawrence.")
    river = River(path, "st_lawrence")
    runs = {
        (trial, name): run(river, name, *sees) for trial, sees in TRIALS.items() for name in MODELS
    }
    print_table(river, runs)
    draw(river, runs, ROOT / "docs/images/sen1983.png")


if __name__ == "__main__":
    main()
