"""How much one call may ask for. Each is far above real use, and refused at once when passed."""

from collections.abc import Iterable
from typing import Annotated

from pydantic import AfterValidator, Field

from forebay_core.errors import InvalidInputError
from forebay_core.records.calendar import first_days, month_of_day, year_of
from forebay_core.records.series import Series

SITE_ID_LENGTH = 200
LABEL_LENGTH = 200
"""Of a request id or a source."""
CURSOR_LENGTH = 2_000
FORECAST_MONTHS = 1_200
"""How far past the origin a forecast, a given span or the first year to split may lie."""
FORECAST_DAYS = 42
DISAGGREGATED_YEARS = 1_000
EXTRAPOLATED_YEARS = 100
QUANTILES = 200
GIVEN_SPANS = 24
MEMBERS = 100_000
MEMBER_MONTHS = 5_000_000
JOINT_SITES = 1_000
JOINT_SITE_MONTHS = 60_000
JOINT_VALUES = 20_000_000
"""Sites times months times members, in one call for several sites."""
ADVISED_PLANTS = 200
SITES_A_CALL = 10_000
PREDICTORS_A_SITE = 1_000
OBSERVATIONS_A_CALL = 2_000_000
PAGE_SIZE = 1_000
SPAN_YEARS = 5_000
"""From a site's first observation to its last."""


class TooLargeError(InvalidInputError):
    """More than one call or file may hold. The caller finds it, so it has no place on the wire."""


def check_site_id(site: str) -> str:
    if not 0 < len(site) <= SITE_ID_LENGTH or site != site.strip() or not site.isprintable():
        raise InvalidInputError(
            f"{site!r:.60} cannot be a site id. Use 1 to {SITE_ID_LENGTH} printable "
            "characters, with no space at either end."
        )
    return site


def check_call_holds(count: int, what: str, most: int) -> None:
    if count > most:
        raise TooLargeError(
            f"The call holds {count:,} {what}, and the limit is {most:,}. Send them in several "
            "calls."
        )


def check_extent(site: str, layers: Iterable[Series]) -> None:
    """Refuse a record that spans too many years, since a model steps through every month."""
    years: list[int] = []
    for series in layers:
        if series.periods.size:
            days = first_days(series.periods[[0, -1]], series.step)
            years += year_of(month_of_day(days)).tolist()
    if years and max(years) - min(years) >= SPAN_YEARS:
        raise InvalidInputError(
            f'Site "{site}" would run from the year {min(years)} to {max(years)}, and a site may '
            f"span {SPAN_YEARS:,} years. Check those dates, or split it into several sites."
        )


SiteId = Annotated[str, AfterValidator(check_site_id)]
Label = Annotated[str, Field(max_length=LABEL_LENGTH, pattern=r"^[^\x00]*$")]
Cursor = Annotated[str, Field(max_length=CURSOR_LENGTH, pattern=r"^[^\x00]*$")]
