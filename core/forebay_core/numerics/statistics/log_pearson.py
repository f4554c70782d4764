"""Log-Pearson III (eq 6), which scipy lacks. Importing this loads scipy."""

import numpy as np
from scipy import stats

from forebay_core.arrays import Bools, Floats


class _LogPearson3(stats.rv_continuous):  # type: ignore[misc]  # scipy is untyped.
    """A flow whose natural logarithm is Pearson III with this skew, mean and deviation."""

    def _argcheck(self, skew: Floats, mean: Floats, sd: Floats) -> Bools:
        return sd > 0

    def _pdf(self, flow: Floats, skew: Floats, mean: Floats, sd: Floats) -> Floats:
        return np.asarray(stats.pearson3.pdf(np.log(flow), skew, mean, sd) / flow)

    def _cdf(self, flow: Floats, skew: Floats, mean: Floats, sd: Floats) -> Floats:
        return np.asarray(stats.pearson3.cdf(np.log(flow), skew, mean, sd))

    def _ppf(self, level: Floats, skew: Floats, mean: Floats, sd: Floats) -> Floats:
        return np.asarray(np.exp(stats.pearson3.ppf(level, skew, mean, sd)))


log_pearson3 = _LogPearson3(a=0, name="log_pearson3")
