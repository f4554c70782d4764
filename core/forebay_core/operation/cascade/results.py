"""What a study of a cascade gives."""

from typing import Any

import numpy as np

from forebay_core.contract.results import MaybeUnknown, Tabular
from forebay_core.errors import InvalidInputError
from forebay_core.frozen import Frozen, Matrix
from forebay_core.operation.reservoir.results import PolicySaving


class CascadeScore(PolicySaving):
    """How one policy did. Its loss is Σ (percent short of the load)², or with prices the revenue
    forgone against full capacity."""

    reliability: MaybeUnknown
    """The share of months in which the load was met."""
    worst_shortage: MaybeUnknown
    """As a fraction of the month's load."""
    mean_power: float
    """In MW."""
    spilt_power: float
    """The mean MW that the spilt water would have given at the plants that spilt it."""
    revenue: MaybeUnknown
    """With prices: Σ price × MWh."""


class CascadeOperation(Frozen, Tabular):
    """Every month operated. Matrices are [policy and plant, month], a policy's plants together."""

    policies: tuple[str, ...]
    plants: tuple[str, ...]
    dates: tuple[str, ...]
    turbined: Matrix
    spill: Matrix
    """Both in m3/s."""
    storage: Matrix
    """In hm3, at the month's end."""
    power: Matrix
    """In MW."""
    gain: Matrix
    """In m3/s: the record's, except that a negative one takes no more than there is."""
    evaporation: Matrix
    """In hm3: the plant's, as far as there was water above its least storage."""

    def columns(self) -> dict[str, Any]:
        amounts = ("turbined", "spill", "storage", "power", "gain", "evaporation")
        return {
            "policy": np.repeat(self.policies, len(self.plants) * len(self.dates)).tolist(),
            "plant": np.repeat(self.plants, len(self.dates)).tolist() * len(self.policies),
            "date": self.dates * len(self.turbined),
            **{name: getattr(self, name).ravel() for name in amounts},
        }


class CascadeStudy(Frozen, Tabular):
    first: str | None
    """The first month operated. None for generated years."""
    last: str | None
    months: int
    """How many were operated."""
    scores: tuple[CascadeScore, ...]
    firm_power: float
    """In MW: the largest constant load that `perfect` meets in every month of the whole record."""
    operation: CascadeOperation | None
    notes: tuple[str, ...]

    def score(self, policy: str) -> CascadeScore:
        for score in self.scores:
            if score.policy == policy:
                return score
        raise InvalidInputError(f"The study has no policy {policy!r:.40}. Pick from `scores`.")

    def columns(self) -> dict[str, Any]:
        """The study as a table, a row a policy."""
        return {
            **{
                name: [getattr(score, name) for score in self.scores]
                for name in CascadeScore.model_fields
            },
            "months": [self.months] * len(self.scores),
            "firm_power": [self.firm_power] * len(self.scores),
        }
