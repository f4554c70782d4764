"""Coming years, and the skill of the method that extrapolated them."""

from typing import Any

from forebay_core.arrays import Bools, Floats
from forebay_core.contract.results.outlooks import ModelAnswer
from forebay_core.contract.results.tables import Tabular, quantile_name, row_of
from forebay_core.drawable import Drawable
from forebay_core.frozen import Frozen, Integers, Matrix, Vector


class AnnualSkill(Frozen):
    """A method's hindcast against the mean of earlier years, by lead. NaN where it cannot tell."""

    lead: Integers
    count: Integers
    rmse: Vector
    rmse_ratio: Vector
    """Over the RMSE of the mean. Under 1 is better."""
    skill: Vector
    """1 − ΣCRPS / ΣCRPS of the mean."""
    skill_low: Vector
    """With `skill_high`, a 90% block-bootstrap interval."""
    skill_high: Vector
    coverage: Vector
    """The share of outcomes from q0.1 to q0.9."""

    @property
    def beats_the_mean(self) -> Bools:
        """By both scores, and by more than chance or rounding explains."""
        return (self.rmse_ratio < 1 - 1e-9) & (self.skill_low > 0)

    def verdict(self, method: str) -> str:
        if not self.count.any():
            return f"The record is too short for a hindcast, so the skill of {method} is unknown."
        if not self.beats_the_mean.any():
            return f"In hindcasts here, {method} is no better than the mean of earlier years."
        leads = ", ".join(map(str, self.lead[self.beats_the_mean]))
        others = "" if self.beats_the_mean.all() else ", and is no better at the others"
        return (
            f"In hindcasts here, {method} beats the mean of earlier years at lead {leads}{others}."
        )


class Extrapolation(ModelAnswer, Drawable, Tabular):
    """Coming years, or a season. `model` is the method, and `origin` the last month it used."""

    subject: str
    """In words, what was extrapolated."""
    description: str
    """In words, what the method found."""
    dates: tuple[str, ...]
    """Years, each named for the calendar year in which it ends."""
    first_months: tuple[str, ...]
    last_months: tuple[str, ...]
    leads: Integers
    mean: Vector
    levels: tuple[float, ...]
    quantiles: Matrix
    """[level, year]"""
    scores: AnnualSkill
    """The method's hindcast on the record up to the origin."""
    routes: tuple["Extrapolation", ...] = ()
    """For a season, the two answers that this one combines."""

    def quantile(self, level: float) -> Floats:
        """The value of each year that has this chance of not being exceeded."""
        row: Floats = self.quantiles[row_of(level, self.levels)]
        return row

    def columns(self) -> dict[str, Any]:
        """The extrapolation as a table, a row a year."""
        scores = ("rmse_ratio", "skill", "skill_low", "skill_high", "count")
        return {
            "site": [self.site] * len(self.dates),
            "date": list(self.dates),
            "lead": self.leads,
            "mean": self.mean,
            **{quantile_name(level): self.quantile(level) for level in self.levels},
            "first": list(self.first_months),
            "last": list(self.last_months),
            **{name: getattr(self.scores, name) for name in scores},
        }
