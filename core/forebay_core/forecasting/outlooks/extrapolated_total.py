"""An extrapolated year, as the total that a disaggregation is held to."""

import numpy as np
from scipy.special import log_ndtr, ndtr, ndtri_exp

from forebay_core.arrays import Floats, plain
from forebay_core.contract import limits
from forebay_core.contract.requests import REFERENCE, DisaggregateRequest, YearlyOptions
from forebay_core.errors import InvalidInputError
from forebay_core.forecasting.extrapolators import methods
from forebay_core.forecasting.extrapolators.known_years import known_years_of
from forebay_core.forecasting.models.shocks import REFERENCE_MEMBERS
from forebay_core.forecasting.models.totals import Total
from forebay_core.forecasting.outlooks.given import total_over
from forebay_core.forecasting.verification.years import track_records
from forebay_core.records.calendar import format_month, year_of
from forebay_core.records.record import Record, contributions

_LEVELS = np.arange(1, REFERENCE_MEMBERS + 1) / (REFERENCE_MEMBERS + 1)
"""Those of the reference members, so that each is held to one of the forecast's own quantiles."""


def extrapolated_total(
    record: Record, months: range, request: DisaggregateRequest
) -> tuple[Total, list[str]]:
    """The total of the year of these months, and what a reader should know of it."""
    past = known_years_of(record, YearlyOptions())
    year = year_of(months[0], record.settings.year_start)
    lead = year - past.next_year + 1
    if not 1 <= lead <= limits.EXTRAPOLATED_YEARS:
        hint = f", or use --origin {format_month(months[0] - 1)}" if lead < 1 else ""
        raise InvalidInputError(
            f'The annual values of site "{record.site}" run to {past.next_year - 1}, so {year} '
            "cannot be extrapolated. "
            f"Choose one of the next {limits.EXTRAPOLATED_YEARS} years{hint}."
        )
    options = YearlyOptions(years=lead, settings=request.method_settings)
    method = methods.one(request.annual_from, options)
    spread = methods.extrapolated(method, past, options)
    notes = [f"The total of {year} is drawn from its extrapolation by {method}, at lead {lead}."]
    if method != REFERENCE:
        notes.append(track_records(record, options, [method])[method].verdict(method))

    values = spread.quantiles(_LEVELS)[-1]
    flows = record.flows(months)
    if not np.isnan(flows).all():
        notes.append(
            f"The extrapolation knows nothing of the observed months of {year}, so the others take "
            "up all its error. `forecast` uses them, and is the better guide late in a year."
        )
    observed = float(np.sum(contributions(record, months) * record.weights(np.array(months))))
    if observed > 0 and not record.allows_negative:
        centre, deviation = spread.centre[-1], spread.deviation[-1]
        if deviation > 0:
            values = centre + deviation * _scores_above((observed - centre) / deviation)
            if (share := ndtr((observed - centre) / deviation)) >= 0.01:
                notes.append(
                    f"The observed months already contribute {plain(observed)}, which rules out "
                    f"the lowest {share:.0%} of the extrapolated totals. The rest keep their odds."
                )
        values = np.maximum(values, observed)
    return total_over(record, months, tuple(values.tolist()), tuple(_LEVELS.tolist())), notes


def _scores_above(least: float) -> Floats:
    """The quantiles of a standard normal that is known to exceed `least`, however far out."""
    scores: Floats = -ndtri_exp(np.log1p(-_LEVELS) + log_ndtr(-least))
    return scores
