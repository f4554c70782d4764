"""The filter's matrices, and the checks of Şen 1983 (eq 49, figs 3-4) on a replay of the record."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc

from forebay_core.arrays import Floats, ratio
from forebay_core.cancellation import checkpoint
from forebay_core.contract.requests import InspectRequest
from forebay_core.contract.results import Inspection
from forebay_core.errors import InvalidInputError
from forebay_core.forecasting.models.interface import Block, Disaggregator, Inspectable, Warns
from forebay_core.forecasting.models.shocks import reference_shocks
from forebay_core.forecasting.outlooks.fitted import FittedSite
from forebay_core.forecasting.outlooks.given import total_over
from forebay_core.records.calendar import MONTH_NAMES, Step, first_month_of, format_month

_LEAST_YEARS_TO_TEST = 10
_MOST_LAGS = 10


@dataclass(frozen=True)
class _YearCheck:
    year: int
    prior_trace: float
    posterior_trace: float
    innovation: float
    deviation: float


def inspect(site: FittedSite, request: InspectRequest, revision: int) -> Inspection:
    site = site.as_asked(request)
    model, settings = site.model, site.record.settings
    if not isinstance(model, Inspectable):
        raise InvalidInputError(
            f"The model {settings.model} has no filter to inspect. Use the default model."
        )
    matrices = model.year_matrices(site.state)
    checks = list(_replay(site))
    innovations = np.array([check.innovation for check in checks])
    standardised = ratio(innovations, np.array([check.deviation for check in checks]))
    autocorrelations, p_value = ljung_box(standardised)

    notes = model.warnings(site.state, np.empty(0)) if isinstance(model, Warns) else []
    if settings.unit is None:
        notes.append("The site has no unit, so an annual value adds its months up as amounts.")
    if len(checks) < _LEAST_YEARS_TO_TEST:
        notes.append(
            f"Whiteness needs {_LEAST_YEARS_TO_TEST} years with both a forecast and an annual "
            f"value, and there are {len(checks)}."
        )
    return Inspection(
        site=site.record.site,
        revision=revision,
        model=settings.model,
        model_version=site.model.version,
        unit=settings.unit,
        origin=format_month(site.origin),
        notes=tuple(notes),
        space=matrices.space,
        months=tuple(MONTH_NAMES[(settings.year_start - 1 + row) % 12][:3] for row in range(12)),
        transition=matrices.transition[0],
        noise=matrices.noise[0],
        spectral_radius=np.abs(np.linalg.eigvals(matrices.transition[0])).max(),
        years=np.array([check.year for check in checks]),
        prior_trace=np.array([check.prior_trace for check in checks]),
        posterior_trace=np.array([check.posterior_trace for check in checks]),
        innovations=innovations,
        standardised_innovations=standardised,
        autocorrelations=autocorrelations,
        whiteness_p_value=p_value,
    )


def ljung_box(values: Floats) -> tuple[Floats, float]:
    """The first autocorrelations, and the chance of ones as large if the values are white."""
    count = len(values)
    if count < _LEAST_YEARS_TO_TEST or np.ptp(values) == 0:
        return np.empty(0), np.nan
    lags = np.arange(1, min(_MOST_LAGS, count // 5) + 1)
    centred = values - values.mean()
    correlations = np.array([centred[lag:] @ centred[:-lag] for lag in lags]) / (centred @ centred)
    statistic = count * (count + 2) * np.sum(correlations**2 / (count - lags))
    return correlations, float(chdtrc(len(lags), statistic))


def _replay(site: FittedSite) -> Iterator[_YearCheck]:
    """Each year with an annual value, as forecast from the years before it alone."""
    model, record = site.model, site.record
    annual, shocks = record.at(Step.ANNUAL), reference_shocks(12)
    state, learnt = None, site.months.start
    for year, value in zip(annual.periods.tolist(), annual.flows.tolist(), strict=True):
        checkpoint()
        first = first_month_of(year, record.settings.year_start)
        if first <= learnt:
            continue
        state, learnt = model.learn(state, Block.of([record], range(learnt, first))), first
        if not model.ready(state)[0]:
            continue
        prediction = model.predict(state, 12)
        prior = prediction.traces(shocks[None])[0]
        if np.isnan(prior).any():
            continue
        total = total_over(record, range(first, first + 12), (value,))
        posterior = np.full_like(prior, np.nan)
        if isinstance(model, Disaggregator):
            posterior = model.hold(state, np.full(12, np.nan), [total.counted_from(first)], shocks)
        yield _YearCheck(
            year,
            prior.var(axis=0).sum(),
            posterior.var(axis=0).sum(),
            value - prediction.mean()[0] @ total.weights,
            (prior @ total.weights).std(),
        )
