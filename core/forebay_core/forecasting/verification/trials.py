"""The forecasts of a hindcast beside their outcomes, reduced to what the scores need."""

from dataclasses import dataclass, fields
from typing import Self

import numpy as np

from forebay_core.arrays import Bools, Floats, Ints, quantiles_of_known
from forebay_core.forecasting.verification.scores import CRPS_LEVELS, DECILES, crps

RECENT_YEARS = 30
_SCORED = CRPS_LEVELS.size + DECILES.size


def levels_to_score(asked: tuple[float, ...]) -> Floats:
    return np.concatenate([CRPS_LEVELS, DECILES, asked])


@dataclass(frozen=True)
class Trials:
    """Arrays of one shape, with an entry for each forecast value. NaN where there is none."""

    outcome: Floats
    mean: Floats
    crps: Floats
    deciles_below: Floats
    deciles_up_to: Floats
    quantiles: Floats
    """Those asked for, along a further axis."""

    @classmethod
    def of(cls, mean: Floats, quantiles: Floats, outcome: Floats) -> Self:
        """From quantiles at `levels_to_score`."""
        deciles = quantiles[..., CRPS_LEVELS.size : _SCORED]
        return cls(
            outcome,
            mean,
            crps(quantiles[..., : CRPS_LEVELS.size], outcome),
            np.einsum("...q->...", deciles < outcome[..., None], dtype=float),
            np.einsum("...q->...", deciles <= outcome[..., None], dtype=float),
            quantiles[..., _SCORED:].copy(),
        )

    @classmethod
    def stacked(cls, parts: list[Self]) -> Self:
        return cls(*(np.stack([getattr(one, f.name) for one in parts]) for f in fields(cls)))

    def __getitem__(self, index: object) -> Self:
        return type(self)(*(getattr(self, field.name)[index] for field in fields(self)))

    @property
    def covered(self) -> Bools:
        """Between q0.1 and q0.9, ends included."""
        return (self.deciles_up_to >= 1) & (self.deciles_below < DECILES.size)


@dataclass(frozen=True)
class TrackRecord:
    """One site's trials, [origin, lead], and the reference's CRPS on the same outcomes."""

    origins: Ints
    trials: Trials
    reference: Floats
    recent_reference: Floats
    """Of the reference that knows only the last 30 years."""


def climatology_crps(values: Floats, years_ahead: int = 1, recent: bool = False) -> Floats:
    """[year, ...]: each value's CRPS under the empirical quantiles of earlier years' values."""
    by_year = np.ascontiguousarray(np.moveaxis(values, 0, -1))
    scores = np.full(values.shape, np.nan)
    for year in range(years_ahead, len(values)):
        stop = year - years_ahead + 1
        earlier = by_year[..., max(0, stop - RECENT_YEARS) if recent else 0 : stop]
        scores[year] = crps(quantiles_of_known(earlier, CRPS_LEVELS), values[year])
    return scores
