"""The models by name. Each is imported at first use, so listing them needs no scipy."""

from collections.abc import Callable
from functools import cache
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any

from forebay_core.errors import InvalidInputError
from forebay_core.records.settings import SiteSettings

if TYPE_CHECKING:
    from forebay_core.forecasting.models.interface import Model

MODELS = {
    "kalman": "kalman.model:Kalman",
    "sen1983": "sen1983.model:Sen1983",
    "thomas-fiering": "baselines.thomas_fiering:ThomasFiering",
    "climatology": "baselines.climatology:Climatology",
    "fragments": "baselines.fragments:Fragments",
    "fixed-shares": "baselines.fragments:FixedShares",
}
"""Each with its module in this package, and its class."""


def build_model(settings: SiteSettings) -> "Model[Any]":
    if settings.model not in MODELS:
        raise InvalidInputError(
            f"There is no model called {settings.model!r:.40}. Choose from {', '.join(MODELS)}."
        )
    return _class_of(settings.model)(settings)


@cache
def _class_of(name: str) -> "Callable[[SiteSettings], Model[Any]]":
    found: Callable[[SiteSettings], Model[Any]] = resolve_name(f"{__package__}.{MODELS[name]}")
    return found
