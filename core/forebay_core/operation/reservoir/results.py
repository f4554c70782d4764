"""What a study of a reservoir gives."""

from typing import Any

from forebay_core.contract.results import MaybeUnknown, Tabular
from forebay_core.drawable import Drawable
from forebay_core.errors import InvalidInputError
from forebay_core.frozen import Frozen, Matrix, Vector


class PolicySaving(Frozen):
    """What a policy lost, and what it saved. NaN where there is nothing to tell."""

    policy: str
    loss: float
    """Over all the months operated."""
    saving: MaybeUnknown
    """As a fraction of the loss of `none`."""
    saving_low: MaybeUnknown
    """With `saving_high`, a 90% block-bootstrap interval."""
    saving_high: MaybeUnknown


class PolicyScore(PolicySaving):
    """How one way of operating a reservoir did."""

    reliability: float
    """The share of months in which the demand was met."""
    resilience: MaybeUnknown
    """The share of short months after which it was met again."""
    worst_shortage: float
    """As a fraction of the month's demand."""
    spill: float
    """Over all the months operated."""
    supplied: float
    """The share of the demand's volume."""
    horizon: int | None
    """The months over which a hedging policy planned."""
    error: float | None
    """The paper's σ, in its experiment on errors."""
    forecast_months: int | None
    """Those that were forecast, where the rest of the horizon was taken as dry."""


class Operation(Frozen, Tabular):
    """Every month operated. Matrices are [policy, month], and storage is at a month's end."""

    policies: tuple[str, ...]
    dates: tuple[str, ...]
    release: Matrix
    storage: Matrix
    inflow: Matrix
    """The record's, except that a negative one takes no more than there is."""
    spill: Matrix
    evaporation: Matrix
    required_release: Matrix
    demand: Vector
    loss: Matrix

    def columns(self) -> dict[str, Any]:
        count = len(self.policies)
        volumes = ("release", "storage", "inflow", "spill", "evaporation", "required_release")
        return {
            "policy": [policy for policy in self.policies for _ in self.dates],
            "date": self.dates * count,
            **{name: getattr(self, name).ravel() for name in volumes},
            "demand": self.demand.tolist() * count,
            "loss": self.loss.ravel(),
        }


class ReservoirStudy(Frozen, Drawable, Tabular):
    site: str
    unit: str
    """The reservoir's."""
    model: str
    experiment: str | None
    first: str | None
    """The first month operated. None for generated years."""
    last: str | None
    months: int
    """How many were operated."""
    scores: tuple[PolicyScore, ...]
    operation: Operation | None
    notes: tuple[str, ...]
    name: str = ""
    """What people call the site, if it has a name."""

    def score(self, policy: str) -> PolicyScore:
        found = [score for score in self.scores if score.policy == policy]
        if len(found) != 1:
            raise InvalidInputError(
                f"The study has {len(found)} rows of the policy {policy!r}. Pick from `scores`."
            )
        return found[0]

    def columns(self) -> dict[str, Any]:
        """The study as a table, a row a score."""
        rows = len(self.scores)
        return {
            "site": [self.site] * rows,
            **{
                name: [getattr(score, name) for score in self.scores]
                for name in PolicyScore.model_fields
            },
            "months": [self.months] * rows,
            "unit": [self.unit] * rows,
        }
