"""The options that `extrapolate`, its hindcast and `disaggregate --annual-from` share."""

from typing import get_args

import click

from forebay.cli.options import Numbers, option_group, options_together, typed
from forebay_core.errors import InvalidInputError
from forebay_core.records.settings import MethodSettings


def refuse_model(is_given: bool) -> None:
    if is_given:
        raise InvalidInputError("--model is for months. Choose a yearly method with --method.")


def _choices(setting: str) -> "click.Choice[str]":
    return click.Choice(get_args(MethodSettings.model_fields[setting].annotation))


def _settings(
    trend: str | None,
    smoothing: int | None,
    period_test: str | None,
    level: float | None,
    periods: tuple[float, ...] | None,
    order: int | None,
    fit: str | None,
) -> MethodSettings:
    return typed(MethodSettings, **locals())


method_options = option_group(
    "settings",
    _settings,
    click.option("--trend", type=_choices("trend"), help="Of a classical method: none by default."),
    click.option("--smoothing", type=int, metavar="N", help="Passes of the 1-2-1 average (0)."),
    click.option(
        "--period-test", type=_choices("period_test"), help="printed often finds periods in noise."
    ),
    click.option("--level", type=float, metavar="P", help="Of the period test (0.01)."),
    click.option(
        "--periods", type=Numbers(), metavar="YEARS,...", help="Fit these, and search for none."
    ),
    click.option(
        "--order", type=int, metavar="N", help="Of the autoregression. By default it is chosen."
    ),
    click.option("--fit", type=_choices("fit"), help="Of each cycle: least-squares by default."),
)


yearly_options = options_together(
    click.option("--years", type=int, metavar="N", help="How many years ahead: 5 by default."),
    click.option(
        "--from-season", metavar="MONTH-MONTH", help="The earlier season, that --season follows."
    ),
    click.option(
        "--intake",
        metavar="FLOW",
        help="Take the usable flow, capped at a flow (120), at each year's 3-month, 6-month, "
        "9-month or drought flow, or at a multiple of one year's drought flow (2x1955).",
    ),
    click.option(
        "--pondage-days",
        type=int,
        default=1,
        metavar="DAYS",
        help="Average so many days before the cap.",
    ),
    method_options,
)
