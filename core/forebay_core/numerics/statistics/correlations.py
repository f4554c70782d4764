"""Correlations between seasons (eq 12), from `values` [year, season] in which NaN is missing.

Results have the axes [season, lag]: a season against the one so many steps on. Past the year's
end that is a season of the next year or, with `same_year`, of the same one, as in the paper.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy

from forebay_core.arrays import Floats, Ints, ratio
from forebay_core.numerics.statistics.moments import centred

FEWEST_PAIRS = 5
_YEARS_A_SEASON = 1.5
"""With fewer years than this for each, a year's other seasons explain nearly anything."""
_EXPLAINED = 1e-8


@dataclass(frozen=True)
class Correlations:
    coefficients: Floats
    pairs: Ints
    held: Ints
    """How many other seasons were held fixed."""

    @property
    def p_values(self) -> Floats:
        """The chance of so strong a correlation between unrelated seasons (two-sided t test)."""
        freedom = np.maximum(self.pairs - self.held - 2, 1)
        return np.asarray(scipy.special.betainc(freedom / 2, 0.5, 1 - self.coefficients**2))


def plain(values: Floats, lags: Sequence[int], same_year: bool = False) -> Correlations:
    """Pearson's correlations, each over the years that have both seasons."""
    later = np.stack([shifted(values, lag, same_year) for lag in lags], axis=-1)
    both = ~np.isnan(values[..., None] + later)
    first, second = (centred(np.where(both, one, np.nan)) for one in (values[..., None], later))
    pairs = both.sum(axis=0)
    coefficients = np.where(pairs >= FEWEST_PAIRS, _cosine(first, second), np.nan)
    return Correlations(coefficients, pairs, np.zeros_like(pairs))


def of_logs(values: Floats, lags: Sequence[int], same_year: bool = False) -> Correlations:
    """Pearson's correlations of the logarithms. A zero or negative flow counts as missing."""
    return plain(np.log(np.where(values > 0, values, np.nan)), lags, same_year)


def partial(values: Floats, lags: Sequence[int], same_year: bool = False) -> Correlations:
    """Correlations with the year's other seasons held fixed, or the nearest if years are few.

    The year is the calendar's, or the one centred on a pair that lies across its end. Lags are
    shorter than a year.
    """
    seasons = values.shape[1]
    two_years = np.hstack([values, shifted(values, seasons)])
    varies = np.tile(centred(values).any(axis=0), 2)
    coefficients = np.empty((seasons, len(lags)))
    pairs, held = np.empty((2, *coefficients.shape), dtype=np.int64)
    for cell in np.ndindex(coefficients.shape):
        first, column = cell
        second = first + lags[column]
        second = second % seasons if same_year else second
        start = 0 if second < seasons else (first + second + 1 - seasons) // 2
        others = [
            k for k in range(start, start + seasons) if varies[k] and k not in (first, second)
        ]
        others.sort(key=lambda k: min(abs(k - first), abs(k - second)))
        coefficients[cell], pairs[cell], held[cell] = _partial(
            two_years[:, [first, second, *others]]
        )
    return Correlations(coefficients, pairs, held)


def shifted(values: Floats, lag: int, same_year: bool = False) -> Floats:
    """[year, season]: the value `lag` steps on, or back if it is negative."""
    if same_year:
        return np.roll(values, -lag, axis=1)
    beyond = np.full(abs(lag), np.nan)
    padded = np.concatenate([beyond, values.ravel(), beyond])
    return padded[abs(lag) + lag :][: values.size].reshape(values.shape)


def _partial(columns: Floats) -> tuple[float, int, int]:
    """The first two columns' correlation given the rest, and how many rows and others it used."""
    width = columns.shape[1]
    # [k]: the years that have all the first k + 1 columns.
    years = np.logical_and.accumulate(~np.isnan(columns), axis=1).sum(axis=0)
    if years[-1] < _YEARS_A_SEASON * width:
        width = 2 + int(np.sum(years[2:] >= 3 * np.arange(3, width + 1)))
    whole = columns[~np.isnan(columns[:, :width]).any(axis=1), :width]
    if len(whole) < FEWEST_PAIRS:
        return np.nan, len(whole), width - 2
    deviations = centred(whole)
    scaled = ratio(deviations, np.linalg.norm(deviations, axis=0))
    pair, held = scaled[:, :2], scaled[:, 2:]
    if held.size:
        pair = (
            pair - held @ scipy.linalg.lstsq(held, pair, cond=_EXPLAINED, lapack_driver="gelsy")[0]
        )
    is_explained = np.linalg.norm(pair, axis=0).min() < _EXPLAINED
    return np.nan if is_explained else float(_cosine(*pair.T)), len(whole), width - 2


def _cosine(first: Floats, second: Floats) -> Floats:
    lengths = np.sqrt(np.sum(first**2, axis=0) * np.sum(second**2, axis=0))
    return np.clip(ratio(np.sum(first * second, axis=0), lengths, np.nan), -1, 1)
