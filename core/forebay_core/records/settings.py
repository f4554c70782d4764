"""What a site is, apart from its observations, and the settings of the papers' methods."""

from typing import Annotated, Literal

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field

from forebay_core.arrays import Bools, Ints
from forebay_core.frozen import Frozen
from forebay_core.records.calendar import month_number
from forebay_core.records.units import parse_unit

DEFAULT_MODEL = "kalman"
_RARE_NEGATIVES = 0.01

UnitName = Annotated[str, AfterValidator(lambda text: parse_unit(text).name)]
MonthNumber = Annotated[int, BeforeValidator(month_number)]
Caption = Annotated[str, Field(max_length=200, pattern=r"^[^\x00-\x1f\x7f]*$")]


class SenSettings(Frozen):
    """The settings of the model `sen1983`. The defaults are the paper's."""

    drift: float = Field(default=0.0, ge=0, le=1e12)
    """S of eq 17, as a multiple of the identity: how far A and B may wander in a year."""
    noise: float = Field(default=0.0, ge=0, le=1e12)
    """R of eq 15, in units of the squared mean flow: how far a year may miss, for A and B."""
    weights: tuple[float, ...] = ()
    """h of eq 7, from the year's first month. Empty: ones for an amount, day shares for a rate."""


class MethodSettings(Frozen):
    """The choices that Okubo, Nishihara and Soma (1959, 1961) leave to the analyst."""

    trend: Literal["none", "line", "curve", "sinusoid"] = "none"
    """A curve is a parabola; the sinusoid has twice the fundamental period."""
    smoothing: Annotated[int, Field(ge=0, le=3)] = 0
    """Passes of the 1-2-1 moving average before the trend and the cycles are fitted."""
    period_test: Literal["periodogram", "printed"] = "periodogram"
    """`printed` is the papers' test on the correlogram, which often finds periods in noise."""
    level: Annotated[float, Field(gt=0, lt=0.5)] = 0.01
    """The significance level of the period test."""
    periods: Annotated[
        tuple[Annotated[float, Field(ge=2, le=1000)], ...], Field(max_length=12)
    ] = ()
    """In years, the fundamental first. They are fitted as given, and none is searched for."""
    order: Annotated[int, Field(ge=0, le=10)] | None = None
    """Of the autoregression. By default the papers' rule chooses it."""
    fit: Literal["least-squares", "folded"] = "least-squares"
    """A cycle is a sinusoid, or the means of the years that share a phase."""


class Nameplate(Frozen):
    """What people call a site, and where it is. It changes no forecast."""

    name: Caption = ""
    river: Caption = ""
    latitude: float | None = Field(default=None, ge=-90, le=90)
    longitude: float | None = Field(default=None, ge=-180, le=180)
    """In degrees east."""


class SiteSettings(Frozen):
    unit: UnitName | None = None
    model: str = DEFAULT_MODEL
    """The model whose state is kept live."""
    year_start: MonthNumber = 1
    allow_negative: bool | None = None
    """Whether forecasts may go below zero. None: only if over 1% of the months have."""
    min_day_share: float = Field(default=0.9, gt=0, le=1)
    """The share of a month's days that must be observed for the month to count."""
    sen: SenSettings = Field(default_factory=SenSettings)

    def allows_negative(self, negative: Ints, observed: Ints) -> Bools:
        """Whether forecasts may go below zero, after so many negative months of those observed."""
        if self.allow_negative is None:
            return negative > _RARE_NEGATIVES * observed
        return np.full(np.shape(negative), self.allow_negative)

    @property
    def year_weights(self) -> tuple[float, ...]:
        """What makes a year's months its annual value, if not the unit's rule; else empty."""
        return self.sen.weights if self.model == "sen1983" else ()

    @property
    def is_rate(self) -> bool:
        """An unknown unit is taken as an amount."""
        return self.unit is not None and parse_unit(self.unit).is_rate
