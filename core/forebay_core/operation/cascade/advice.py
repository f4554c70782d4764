"""This month's work for each plant, and where the same policy would take them over a year."""

from collections.abc import Mapping

import numpy as np

from forebay_core.arrays import Floats, Ints, plain, ratio
from forebay_core.contract.cascade import AdviseCascadeRequest, CascadeAdvice, PlantAdvice
from forebay_core.errors import InvalidInputError
from forebay_core.forecasting.outlooks.fitted import FittedSite
from forebay_core.operation.cascade.aim import Aim, Load, Revenue, aim_of
from forebay_core.operation.cascade.balance import Balance, Plan, operate, stacked
from forebay_core.operation.cascade.cautions import cautions, unserved
from forebay_core.operation.cascade.dynamic import Prospect, power_to_set
from forebay_core.operation.cascade.inflow import DrawnFlows, draw_flows
from forebay_core.operation.cascade.water_value import MONTHS_FOLLOWED, water_values
from forebay_core.operation.cascade.works import MWH_PER_MW_HM3, Works
from forebay_core.operation.reservoir.advice import unfinished_notes
from forebay_core.operation.reservoir.inflow_chain import TRACE_MONTHS, wetness_through
from forebay_core.records.calendar import Step, format_dates, format_month, month_name

MEMBERS = 1_000
_MONTHS = 12
_MWH_A_GWH = 1e3
_DEEP_SHORTAGE = 0.1 + 1e-9
"""With a margin, so that a chosen cut of just a tenth is not counted by rounding."""
_CHANCE_WORTH_A_NOTE = 0.05


def advise(
    sites: Mapping[str, FittedSite], request: AdviseCascadeRequest, revision: int
) -> CascadeAdvice:
    """The advice of the policy `stochastic`, from the sites' live state, by id."""
    drawing = {"months": TRACE_MONTHS, "members": MEMBERS, "quantiles": request.quantiles}
    asked = {site: one.model_copy(update=drawing) for site, one in request.forecasts().items()}
    drawn = draw_flows(request.cascade, sites, asked)
    _check_known(request, drawn)
    live = {site: sites[site].as_asked(one) for site, one in asked.items()}
    works, months = Works(request.cascade), np.array(drawn.months[:_MONTHS])
    aim = aim_of(request.load, request.prices, works.full_power)
    gains = request.cascade.gains(drawn.flows[:, :TRACE_MONTHS]).transpose(1, 2, 0)

    prospect = Prospect.of_members(works, aim, drawn.months.start, gains)
    powers, losses = prospect.solved()
    wetness = wetness_through(prospect.stages, works.output_to_sea @ gains[: _MONTHS + 1])

    def policy(month: int, storage: Floats) -> Plan:
        curves = wetness[month - months[0]] @ powers[month - months[0]]
        return Plan(power_to_set(works, aim, month, curves, storage), prospect.sharing)

    start = request.start[:, None].repeat(MEMBERS, axis=1)
    year = stacked(operate(works, policy, start, months.tolist(), gains[:_MONTHS]))
    followed = zip(months[:MONTHS_FOLLOWED], [start, *year.storage], strict=False)
    set_powers = np.array([policy(month, storage).power for month, storage in followed])
    later = wetness[MONTHS_FOLLOWED] @ losses[MONTHS_FOLLOWED]
    values = water_values(prospect, start[:, :1], gains[:MONTHS_FOLLOWED], set_powers, later)
    outputs = works.output(start[:, :1])[:, 0] * (works.usual_output > 0)
    per_mwh = ratio(values, MWH_PER_MW_HM3 * (request.cascade.reaches @ outputs))
    planned = set_powers[0, 0]
    levels, power = np.array(request.quantiles), year.power.sum(axis=1)
    storages = np.quantile(year.storage, levels, axis=-1)
    short = aim.shortage(months[:, None], power) if isinstance(aim, Load) else power[:0]
    total, first = drawn.outlook.sum, drawn.outlook.outlooks[0]
    assert total is not None, "the natural power is always summed"
    return CascadeAdvice(
        revision=revision,
        model=first.model,
        model_version=first.model_version,
        origin=format_month(months[0] - 1),
        notes=(
            *total.notes,
            *_late_site_notes({site: one.origin for site, one in live.items()}, months[0] - 1),
            *unfinished_notes(live.values(), months[0], "power"),
            # By the last year drawn, today's wetness has all but faded.
            *cautions(works, aim, (works.output_to_sea @ gains[-12:]).mean()),
            *_power_notes(aim, works.full_power, months, planned, year),
            *_water_notes(works, months, year),
        ),
        dates=format_dates(months, Step.MONTHLY),
        leads=np.arange(1, _MONTHS + 1),
        levels=request.quantiles,
        plants=tuple(
            PlantAdvice(
                plant=one.plant,
                storage=start[place, 0],
                turbined=year.turbined[:, place].mean(axis=1),
                spill=year.spill[:, place].mean(axis=1),
                power=year.power[:, place].mean(axis=1),
                storage_mean=year.storage[:, place].mean(axis=1),
                storage_quantiles=storages[..., place],
                water_value=values[place],
                water_value_per_mwh=per_mwh[place],
            )
            for place, one in enumerate(request.cascade.plants)
        ),
        power_to_set=planned,
        power=power.mean(axis=1),
        load=aim.most(months) if isinstance(aim, Load) else np.empty(0),
        prices=aim.price(months) if isinstance(aim, Revenue) else np.empty(0),
        shortage_chance=(short > 0).mean(axis=1),
        deep_shortage_chance=(short > _DEEP_SHORTAGE).mean(axis=1),
        natural_power_quantiles=total.quantiles[:, :_MONTHS],
        stored_energy=works.energy(start)[0] / _MWH_A_GWH,
        full_energy=works.energy(works.most)[0] / _MWH_A_GWH,
        stored_energy_quantiles=np.quantile(works.energy(year.storage), levels, axis=-1)
        / _MWH_A_GWH,
    )


def _check_known(request: AdviseCascadeRequest, drawn: DrawnFlows) -> None:
    for row, place in np.argwhere(np.isnan(drawn.flows).any(axis=0))[:1]:
        raise InvalidInputError(
            f"No {month_name(drawn.months[row])} has ever been observed at "
            f'"{request.cascade.plants[place].site}", so the storages cannot be followed through '
            "the year. Add some."
        )


def _late_site_notes(ends: Mapping[str, int], origin: int) -> list[str]:
    late = [site for site, end in ends.items() if end == origin < max(ends.values())]
    return [
        f'Site "{site}" ends in {format_month(origin)}, before others. So the storages are taken '
        "as those of then, and the advice is for the month after. Add its later flows."
        for site in late[:1]
    ]


def _water_notes(works: Works, months: Ints, year: Balance) -> list[str]:
    chances = {what: lacks.mean(axis=1) for what, lacks in unserved(works, months, year).items()}
    return [
        f"The chance that {what} is {chance.max():.0%} in {month_name(months[chance.argmax()])}."
        for what, chance in chances.items()
        if chance.max() >= _CHANCE_WORTH_A_NOTE
    ]


def _power_notes(
    aim: Aim, full_power: float, months: Ints, planned: float, year: Balance
) -> list[str]:
    if not isinstance(aim, Load):
        return []
    notes, given = [], year.power[0].sum(axis=0)
    if planned < min(load := float(aim.most(months[0])), full_power):
        notes.append(
            f"Set {month_name(months[0])}'s power to {plain(planned, 4)} MW, "
            f"{1 - planned / load:.0%} under the load. That lowers the risk of a deeper "
            "shortage later."
        )
    if (chance := (given < planned * (1 - 1e-6)).mean()) >= _CHANCE_WORTH_A_NOTE:
        notes.append(
            f"The chance that the water or the turbines will not give the {plain(planned, 4)} MW "
            f"set for {month_name(months[0])} is {chance:.0%}."
        )
    return notes
