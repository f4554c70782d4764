"""Forebay: live river-inflow forecasts. Start with `forebay.connect`."""

from importlib import import_module
from typing import TYPE_CHECKING

from forebay_core import drawable as _drawable
from forebay_core.errors import (
    AccessDeniedError,
    DeadlineExceededError,
    ForebayError,
    InvalidInputError,
    ReadOnlyError,
    RecordTooShortError,
    SiteExistsError,
    SiteNotFoundError,
    UnavailableError,
)

if TYPE_CHECKING:
    from forebay.client import Client
    from forebay.connection import connect
    from forebay.studies.describe import describe
    from forebay.studies.generate import generate
    from forebay.studies.hindcast import hindcast
    from forebay.studies.read import read
    from forebay.studies.report import report
    from forebay.studies.reservoir import study_reservoir
    from forebay.writing import export
    from forebay_core.contract.description import Description
    from forebay_core.contract.requests import FeedMark, SiteObservations
    from forebay_core.contract.reservoir import Advice, Reservoir
    from forebay_core.contract.results import (
        AnnualSkill,
        Extrapolation,
        History,
        Inspection,
        Outlook,
        Site,
        SiteChange,
        SiteRecord,
        SpanTotal,
        ValueChange,
    )
    from forebay_core.contract.spans import Given, Season, Years
    from forebay_core.contract.systems import SystemOutlook
    from forebay_core.contract.traces import Traces
    from forebay_core.forecasting.verification.annual import AnnualHindcast
    from forebay_core.forecasting.verification.hindcast import Hindcast
    from forebay_core.operation.reservoir.results import ReservoirStudy
    from forebay_core.records.calendar import Step
    from forebay_core.records.record import Record
    from forebay_core.records.series import Series
    from forebay_core.records.settings import MethodSettings, SenSettings, SiteSettings

__all__ = [
    "AccessDeniedError",
    "Advice",
    "AnnualHindcast",
    "AnnualSkill",
    "Client",
    "DeadlineExceededError",
    "Description",
    "Extrapolation",
    "FeedMark",
    "ForebayError",
    "Given",
    "Hindcast",
    "History",
    "Inspection",
    "InvalidInputError",
    "MethodSettings",
    "Outlook",
    "ReadOnlyError",
    "Record",
    "RecordTooShortError",
    "Reservoir",
    "ReservoirStudy",
    "Season",
    "SenSettings",
    "Series",
    "Site",
    "SiteChange",
    "SiteExistsError",
    "SiteNotFoundError",
    "SiteObservations",
    "SiteRecord",
    "SiteSettings",
    "SpanTotal",
    "Step",
    "SystemOutlook",
    "Traces",
    "UnavailableError",
    "ValueChange",
    "Years",
    "connect",
    "describe",
    "export",
    "generate",
    "hindcast",
    "read",
    "report",
    "study_reservoir",
]

# These load numpy and pydantic, so they are imported at first use and `forebay --help` stays quick.
_LAZY_EXPORTS = {
    "forebay.client": ("Client",),
    "forebay.connection": ("connect",),
    "forebay_core.contract.description": ("Description",),
    "forebay.studies.describe": ("describe",),
    "forebay.studies.generate": ("generate",),
    "forebay.studies.hindcast": ("hindcast",),
    "forebay.studies.read": ("read",),
    "forebay.studies.report": ("report",),
    "forebay.studies.reservoir": ("study_reservoir",),
    "forebay_core.contract.requests": ("FeedMark", "SiteObservations"),
    "forebay_core.contract.reservoir": ("Advice", "Reservoir"),
    "forebay_core.operation.reservoir.results": ("ReservoirStudy",),
    "forebay_core.contract.results": (
        *("AnnualSkill", "Extrapolation", "History", "ValueChange"),
        *("Inspection", "Outlook", "Site", "SiteChange", "SiteRecord", "SpanTotal"),
    ),
    "forebay_core.contract.spans": ("Given", "Season", "Years"),
    "forebay.writing": ("export",),
    "forebay_core.contract.systems": ("SystemOutlook",),
    "forebay_core.contract.traces": ("Traces",),
    "forebay_core.records.calendar": ("Step",),
    "forebay_core.records.record": ("Record",),
    "forebay_core.records.series": ("Series",),
    "forebay_core.records.settings": ("MethodSettings", "SenSettings", "SiteSettings"),
    "forebay_core.forecasting.verification.annual": ("AnnualHindcast",),
    "forebay_core.forecasting.verification.hindcast": ("Hindcast",),
}

# matplotlib is loaded only when a result is first drawn.
_drawable.draw_with(lambda: import_module("forebay.drawing.registry"))

# Hidden from type checkers, which would otherwise accept any misspelt name.
if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        for module, names in _LAZY_EXPORTS.items():
            if name in names:
                return getattr(import_module(module), name)
        raise AttributeError(f"module 'forebay' has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
