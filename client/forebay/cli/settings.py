"""A site's settings, as options."""

from dataclasses import dataclass
from typing import Any

import click

from forebay.cli.options import Numbers, OnlyOne, option_group
from forebay_core.errors import InvalidInputError
from forebay_core.forecasting.models.registry import MODELS
from forebay_core.records.settings import SenSettings, SiteSettings

_SEN = "sen_"


@dataclass(frozen=True)
class SettingChanges:
    """The settings that the user named, by the names that `flat_settings` gives them."""

    named: dict[str, Any]

    def applied_to(self, settings: SiteSettings) -> SiteSettings:
        flat = flat_settings(settings) | self.named
        sen = {name: flat.pop(_SEN + name) for name in SenSettings.model_fields}
        return SiteSettings(**flat, sen=SenSettings(**sen))

    def nested(self) -> dict[str, Any]:
        """As `Client.update_site` takes them."""
        own = dict(self.named)
        sen = {
            name: own.pop(_SEN + name) for name in SenSettings.model_fields if _SEN + name in own
        }
        return {**own, "sen": sen} if sen else own

    def for_new_site(self) -> SiteSettings:
        """Checked against their model, so that a bad one does not leave a new database behind."""
        from forebay_core.forecasting.models.registry import build_model

        settings = self.applied_to(SiteSettings())
        build_model(settings)
        return settings

    def without(self, name: str) -> "SettingChanges":
        return SettingChanges({key: value for key, value in self.named.items() if key != name})

    def check_agrees(self, site: str, held: SiteSettings) -> None:
        """Refuse a setting that differs from that of a stored site."""
        asked = flat_settings(self.applied_to(held))
        for name, value in flat_settings(held).items():
            if asked[name] != value:
                words = name.replace("_", " ")
                has = f"no {words} set" if value in (None, ()) else f"the {words} {value}"
                raise InvalidInputError(
                    f'Site "{site}" has {has}, and {asked[name]} was given. Give the site\'s own, '
                    "or change the site with `forebay sites set`."
                )


def flat_settings(settings: SiteSettings) -> dict[str, Any]:
    """The settings by the names of their options."""
    flat = dict(settings)
    return {name: value for name, value in flat.items() if name != "sen"} | {
        _SEN + name: value for name, value in settings.sen
    }


def _changes(
    unit: str | None,
    year_start: str | None,
    allow_negative: bool | None,
    auto_negative: bool,
    min_day_share: float | None,
    model: str | None = None,
    sen_drift: float | None = None,
    sen_noise: float | None = None,
    sen_weights: tuple[float, ...] | None = None,
) -> SettingChanges:
    options = {
        "unit": unit,
        "year_start": year_start,
        "model": model,
        "allow_negative": allow_negative,
        "min_day_share": min_day_share,
        "sen_drift": sen_drift,
        "sen_noise": sen_noise,
        "sen_weights": sen_weights,
    }
    named = {name: value for name, value in options.items() if value is not None}
    if auto_negative:
        if allow_negative is not None:
            raise InvalidInputError(
                "Give only one of --allow-negative, --no-allow-negative and --auto-negative."
            )
        return SettingChanges({**_checked(named), "allow_negative": None})
    return SettingChanges(_checked(named))


def _record_changes(
    unit: str | None,
    year_start: str | None,
    allow_negative: bool | None,
    auto_negative: bool,
    min_day_share: float | None,
) -> SettingChanges:
    return _changes(unit, year_start, allow_negative, auto_negative, min_day_share)


def _checked(named: dict[str, Any]) -> dict[str, Any]:
    """The same settings, validated and in their one spelling: 10 for oct, m3/s for cumecs."""
    flat = flat_settings(SettingChanges(named).applied_to(SiteSettings()))
    return {name: flat[name] for name in named}


_RECORD_OPTIONS = (
    click.option(
        "--unit", metavar="U", help="A rate (m3/s, cfs, ...) or an amount (af, hm3, ...)."
    ),
    click.option("--year-start", metavar="MONTH", help="The year's first month: 10 or oct."),
    click.option(
        "--allow-negative/--no-allow-negative",
        default=None,
        help="Whether forecasts may go below zero.",
    ),
    click.option(
        "--auto-negative",
        is_flag=True,
        help="Only if over 1% of the months are negative. This is the default.",
    ),
    click.option(
        "--min-day-share",
        type=float,
        metavar="SHARE",
        help="The share of its days that a month needs: 0.9 by default.",
    ),
)
_SEN_OPTIONS = (
    click.option("--sen-drift", type=float, metavar="S", help="sen1983: how far A may wander."),
    click.option("--sen-noise", type=float, metavar="R", help="sen1983: the noise of a year."),
    click.option(
        "--sen-weights",
        type=Numbers(),
        metavar="H,H,...",
        help="sen1983: the twelve months' weights in the annual value.",
    ),
)
MODEL_HELP = f"{', '.join(MODELS)}. The first is the default."
_model_option = click.option("--model", cls=OnlyOne, metavar="NAME", help=MODEL_HELP)

settings_options = option_group("changes", _changes, *_RECORD_OPTIONS, _model_option, *_SEN_OPTIONS)
settings_options_but_model = option_group("changes", _changes, *_RECORD_OPTIONS, *_SEN_OPTIONS)
record_settings_options = option_group("changes", _record_changes, *_RECORD_OPTIONS)
"""Those that say how a record is read, for a command that runs no forecasting model."""
