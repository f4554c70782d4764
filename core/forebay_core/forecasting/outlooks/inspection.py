"""The filter's matrices, and the checks of Şen 1983 (eq 49, figs 3-4) on a replay of the record."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from forebay_core.arrays import ratio
from forebay_core.contract.requests import InspectRequest
from forebay_core.contract.results import Inspection
from forebay_core.errors import InvalidInputError
from forebay_core.forecasting.models.interface import Block, Disaggregator, Inspectable, Warns
from forebay_core.forecasting.models.shocks import reference_shocks
from forebay_core.forecasting.outlooks.fitted import FittedSite
from forebay_core.forecasting.outlooks.given import total_over
from forebay_core.forecasting.verification.replay import states
from forebay_core.numerics.statistics.hypotheses import ljung_box
from forebay_core.records.calendar import (
    Step,
    first_month_of,
    format_month,
    month_name,
)

_LEAST_YEARS_TO_TEST = 10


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
    checks = list(_year_checks(site))
    innovations = np.array([check.innovation for check in checks])
    standardised = ratio(innovations, np.array([check.deviation for check in checks]))
    autocorrelations, p_value = np.empty(0), np.nan
    if len(checks) >= _LEAST_YEARS_TO_TEST:
        autocorrelations, _, p_value = ljung_box(standardised)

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
        months=tuple(month_name(settings.year_start - 1 + row)[:3] for row in range(12)),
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


def _year_checks(site: FittedSite) -> Iterator[_YearCheck]:
    """Each year with an annual value, as forecast from the years before it alone."""
    model, record = site.model, site.record
    annual, shocks = record.at(Step.ANNUAL), reference_shocks(12)
    origins = first_month_of(annual.periods, record.settings.year_start) - 1
    for origin, state in states(model, Block.of([record], site.months), origins.tolist()):
        if not model.ready(state)[0]:
            continue
        row, first = int(np.searchsorted(origins, origin)), origin + 1
        year, value = int(annual.periods[row]), float(annual.flows[row])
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
