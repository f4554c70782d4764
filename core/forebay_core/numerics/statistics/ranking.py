"""The eight distributions ranked by chi-square, over several numbers of classes."""

from dataclasses import dataclass

import numpy as np
import scipy

from forebay_core.arrays import Floats, Ints
from forebay_core.numerics.statistics.distributions import FAMILIES, CannotFitError, Fit

FEWEST_CLASSES = 5
"""This leaves one degree of freedom after three parameters."""
_MOST_CLASS_COUNTS = 5


@dataclass(frozen=True)
class Candidate:
    """A fit, with its test at each number of classes."""

    name: str
    fit: Fit
    classes: Ints
    chi_square: Floats
    freedom: Ints
    p_values: Floats
    rules_out_a_value: bool
    """Whether some of the sample lies where the fit allows no flow."""

    def passed(self, level: float) -> int:
        return int(np.sum(self.p_values >= level))


@dataclass(frozen=True)
class Ranking:
    count: int
    """Of the values that were fitted."""
    dry_share: float
    """Of the values that were zero, and were set aside."""
    candidates: list[Candidate]
    """Best first."""
    unfitted: dict[str, str]
    """The reason, by family."""

    def quantiles(self, name: str, levels: Floats) -> Floats:
        """The flows at these levels under one family, dry years included. NaN if it has no fit."""
        if name in self.unfitted:
            return np.full(levels.size, np.nan)
        fitted = next(one.fit for one in self.candidates if one.name == name).frozen()
        if not self.dry_share:
            return np.asarray(fitted.ppf(levels))
        flowing = (levels - self.dry_share) / (1 - self.dry_share)
        return np.where(flowing > 0, np.maximum(fitted.ppf(flowing), 0), 0.0)


def rank_families(values: Floats, level: float) -> Ranking:
    """Fit every family to `values`, and rank them by tests passed at `level`, then mean p-value.

    NaN is missing. No density gives one value a share of the years, so zeros are set aside, for
    every family alike. Among negative flows, zero is a value like any other.
    """
    known = values[~np.isnan(values)]
    sample = known if np.any(known < 0) else known[known > 0]
    candidates, unfitted = [], {}
    for name, family in FAMILIES.items():
        try:
            candidates.append(_tested(name, family.fit(sample), sample))
        except CannotFitError as reason:
            unfitted[name] = str(reason)
    candidates.sort(key=lambda one: (-one.passed(level), -one.p_values.mean()))
    dry_share = 1 - sample.size / known.size if known.size else np.nan
    return Ranking(sample.size, dry_share, candidates, unfitted)


def class_counts(size: int) -> Ints:
    """The numbers of classes at which to test a sample of this size: three to five of them.

    They go up to 2 n^0.4, or less so that a class expects five values.
    """
    most = max(FEWEST_CLASSES + 2, min(size // 5, round(2 * size**0.4)))
    return np.unique(np.linspace(FEWEST_CLASSES, most, _MOST_CLASS_COUNTS).round().astype(np.int64))


def _tested(name: str, fit: Fit, sample: Floats) -> Candidate:
    levels, classes = fit.cdf(sample), class_counts(sample.size)
    chi_square = np.array([_chi_square(levels, count) for count in classes])
    freedom = classes - 1 - fit.family.estimated
    outside = bool(np.any((levels <= 0) | (levels >= 1)))
    return Candidate(
        name, fit, classes, chi_square, freedom, scipy.special.chdtrc(freedom, chi_square), outside
    )


def _chi_square(levels: Floats, classes: int) -> float:
    """Chi-square of a sample's fitted probabilities, over equally likely classes."""
    observed = np.bincount(np.minimum((levels * classes).astype(np.int64), classes - 1))
    return float(classes * (observed @ observed) / levels.size - levels.size)
