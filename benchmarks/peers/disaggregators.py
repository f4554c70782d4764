"""The disaggregating peers: [case, month, level] quantiles of the year after each origin."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.peers.rivers import MONTHS, Cases, Rivers
from forebay_core.arrays import Floats
from forebay_core.forecasting.verification.scores import CRPS_LEVELS
from forebay_core.records.calendar import format_month

_MEMBERS = 200

Draw = Callable[[pd.DataFrame, float, int], Floats]
"""[member, month] from the earlier months, a total and a seed."""


def valencia_schaake(rivers: Rivers, cases: Cases) -> Floats:
    from synhydro import Ensemble, EnsembleMetadata, ValenciaSchaakeDisaggregator

    class WholeYears(ValenciaSchaakeDisaggregator):  # type: ignore[misc]
        def _organize_subperiods(self) -> Any:
            # The same array as synhydro's search by date, which is nearly all of a fit's time.
            return self.Q_obs.to_numpy().reshape(-1, MONTHS, 1)

    def draw(past: pd.DataFrame, total: float, seed: int) -> Floats:
        model = WholeYears()
        model.fit(past)
        # Years are split independently, so one run of equal years is an ensemble.
        totals = pd.DataFrame(total, years, past.columns)
        ensemble = Ensemble({0: totals}, EnsembleMetadata(time_resolution="YS"))
        months = model.disaggregate(ensemble, seed=seed).data_by_realization[0]
        return np.reshape(months.to_numpy(), (-1, MONTHS))

    years = pd.date_range("2001", periods=_MEMBERS, freq="YS")
    return _split(draw, rivers, cases)


def nowak(rivers: Rivers, cases: Cases) -> Floats:
    """With the paper's √n neighbours and 1/rank weights."""
    from synhydro import NowakDisaggregator

    def draw(past: pd.DataFrame, total: float, seed: int) -> Floats:
        neighbours = round(np.sqrt(len(past) / MONTHS))
        model = NowakDisaggregator(
            input_timestep="annual", output_timestep="monthly", n_neighbors=neighbours
        )
        model.fit(past)
        # What its `disaggregate` does, less writing each member into a DataFrame by date.
        years = model.sample_knn_flows(
            np.full(_MEMBERS, total),
            label=1,
            sample_method="lall_and_sharma_1996",
            rng=np.random.default_rng(seed),
        )
        members: Floats = total * model.flow_profiles[1][years]
        return members

    return _split(draw, rivers, cases)


def _split(draw: Draw, rivers: Rivers, cases: Cases) -> Floats:
    """synhydro's months add up to the year, so rates go in and come out weighted by their days."""
    months = np.array(rivers.block.months)
    dates = pd.date_range(format_month(months[0]), periods=months.size, freq="MS")
    past_weights = rivers.weights(months.reshape(-1, MONTHS)).ravel()
    weights = rivers.weights(cases.months)
    totals = (rivers.outcomes(cases) * weights).sum(axis=1)
    seeds = cases.origins * len(rivers.block.flows) + cases.sites
    members = [
        draw(
            pd.DataFrame({"river": past * past_weights[: past.size]}, dates[: past.size]),
            total,
            seed,
        )
        for past, total, seed in zip(rivers.pasts(cases), totals, seeds.tolist(), strict=True)
    ]
    flows = np.array(members) / weights[:, None]
    return np.moveaxis(np.quantile(flows, CRPS_LEVELS, axis=1, method="hazen"), 0, -1)
