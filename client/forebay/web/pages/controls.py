"""What a site's page is asked in its address, and the links that carry that on."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any
from urllib.parse import urlencode

from starlette.datastructures import QueryParams

from forebay.web.paths import path_segment
from forebay_core.contract.requests import ForecastRequest
from forebay_core.contract.results import Site
from forebay_core.errors import InvalidInputError
from forebay_core.operation.briefing.glance import COMING_MONTHS
from forebay_core.operation.briefing.options import LEVELS, BriefingOptions
from forebay_core.records.units import parse_unit

USUAL_HORIZON = "12 months"
_HORIZONS = {"days": (7, 14, 42), "weeks": (2, 6), "months": (3, 6, 12, 18, 24, 36)}
_UNITS = ("m3/s", "cfs", "L/s", "ML/d", "hm3", "ML", "GL", "af", "kaf", "mm", "mm/d", "MW", "GWh")
_NOT_TAKEN = {"unit", *ForecastRequest.model_fields} - {*_HORIZONS, "season", "to_unit", "given"}


@dataclass(frozen=True)
class Controls:
    """As they were typed, so that the form can show a bad value beside its error."""

    horizon: str = USUAL_HORIZON
    season: str = ""
    to_unit: str = ""
    given: tuple[str, ...] = ()
    unheeded: tuple[str, ...] = ()
    """Options of `forecast` that a page does not take. A link's other extras do no harm."""

    @classmethod
    def of(cls, query: QueryParams) -> "Controls":
        """`months=6`, as the /v1 routes spell it, is the form's `horizon=6 months`."""
        horizons = [f"{query[step]} {step}" for step in _HORIZONS if step in query]
        return cls(
            horizon=" and ".join([*query.getlist("horizon"), *horizons]) or USUAL_HORIZON,
            season=query.get("season", "").strip(),
            to_unit=(query.get("to_unit") or query.get("to-unit", "")).strip(),
            given=tuple(filter(None, map(str.strip, query.getlist("given")))),
            unheeded=tuple(name for name in query if name.replace("-", "_") in _NOT_TAKEN),
        )

    def options(self) -> BriefingOptions:
        asked: dict[str, Any] = {"season": self.season or None, "given": self.given}
        return BriefingOptions(to_unit=self.to_unit or None, **asked)

    def headline(self, site: str) -> ForecastRequest:
        """The season if one was asked for, and otherwise the coming months."""
        span: dict[str, object] = {"season": self.season}
        return self._forecast(site, span if self.season else {"months": COMING_MONTHS})

    def chosen_horizon(self, site: str) -> ForecastRequest | None:
        """None for the usual one, which the outlook shows anyway."""
        for name in self.unheeded:
            raise InvalidInputError(
                f"A live page does not take {name}: only months, weeks, days, season, to-unit and "
                "given. Use `forebay report`, or a /v1 route."
            )
        return None if self.horizon == USUAL_HORIZON else self._forecast(site, self._horizon())

    def horizons(self, site: Site) -> list[str]:
        """The form's choices."""
        steps = [step for step in _HORIZONS if site.days or step == "months"]
        usual = [f"{count} {step}" for step in steps for count in _HORIZONS[step]]
        return _each_once([*usual, self.horizon])

    def units(self, site: Site) -> list[str]:
        """The form's choices, beside the site's own."""
        own = site.settings.unit
        alike = [u for u in _UNITS if own and parse_unit(u).quantity == parse_unit(own).quantity]
        return _each_once([*(unit for unit in alike if unit != own), self.to_unit])

    def downloads(self, site: str, can_forecast: bool) -> dict[str, str]:
        """By what they hold, addresses that lack only their `format`."""
        shared: dict[str, object] = {"to_unit": self.to_unit or (), "given": self.given}
        asked: dict[str, tuple[str, dict[str, object]]] = {}
        if can_forecast:
            asked[f"Forecast of {self.horizon}"] = "forecast", self._horizon() | shared
        if can_forecast and self.season:
            asked["The season"] = "forecast", {"season": self.season} | shared
        asked["The record"] = "observations", {"to_unit": shared["to_unit"]} if can_forecast else {}
        return {
            name: f"/v1/sites/{path_segment(site)}/{route}?"
            + urlencode({**query, "format": ""}, doseq=True)
            for name, (route, query) in asked.items()
        }

    def _horizon(self) -> dict[str, object]:
        if not (found := re.fullmatch(r"([0-9]{1,6}) (day|week|month)s?", self.horizon)):
            raise InvalidInputError(
                f"{self.horizon!r:.40} is not a horizon. Choose one, such as 6 months."
            )
        return {f"{found[2]}s": int(found[1])}

    def _forecast(self, site: str, span: dict[str, object]) -> ForecastRequest:
        asked: dict[str, Any] = {"to_unit": self.to_unit or None, "given": self.given, **span}
        return ForecastRequest(site=site, quantiles=LEVELS, **asked)


def _each_once(choices: Iterable[str]) -> list[str]:
    return list(dict.fromkeys(filter(None, choices)))
