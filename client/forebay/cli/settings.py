"""A site's settings, as options."""

from typing import Any

import click

from forebay.cli.options import Numbers, OnlyOne, option_group
from forebay.setting_changes import SettingChanges, flat_settings
from forebay_core.errors import InvalidInputError
from forebay_core.forecasting.models.registry import MODELS
from forebay_core.records.settings import SiteSettings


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
