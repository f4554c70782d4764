"""A planner's questions of a cascade, answered in the same words in the terminal and on a page."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from forebay.labels import visible
from forebay.rounding import alone, chance_in_percent
from forebay_core.arrays import Floats
from forebay_core.contract.cascade import CascadeAdvice, PlantAdvice
from forebay_core.contract.plants import Cascade, Plant

_LEAST_DRAW = 0.005
"""A smaller share of a reservoir would be printed as no change."""
_LEAST_CHANCE = 0.005
_MOST_NAMED = 3


@dataclass(frozen=True)
class Drawdown:
    """How one reservoir's storage goes, as shares of what it can hold above its least."""

    advice: PlantAdvice
    now: float
    quantiles: Floats
    """[level, month]"""
    after: float
    """At the first month's end, on average."""


def fullness(plant: Plant, storage: Floats | float) -> Floats:
    room = plant.max_storage_hm3 - plant.min_storage_hm3
    return np.divide(np.subtract(storage, plant.min_storage_hm3), room, dtype=float)


def drawdowns(advice: CascadeAdvice, cascade: Cascade) -> list[Drawdown]:
    """The reservoirs, from the one that the first month draws down furthest."""
    found = []
    for plant, own in zip(cascade.plants, advice.plants, strict=True):
        if plant.is_reservoir:
            now, later = float(fullness(plant, own.storage)), fullness(plant, own.storage_quantiles)
            found.append(Drawdown(own, now, later, float(fullness(plant, own.storage_mean[0]))))
    return sorted(found, key=lambda one: round(one.after - one.now, 6))


def what_to_draw(reservoirs: list[Drawdown]) -> str:
    drawn = [visible(one.advice.plant) for one in reservoirs if one.now - one.after >= _LEAST_DRAW]
    if not reservoirs:
        return "No plant stores water, so each turbines what comes."
    if not drawn:
        first = visible(reservoirs[0].advice.plant)
        least = f" {first} gains the least." if reservoirs[1:] else ""
        return f"No reservoir is expected to fall this month.{least}"
    more = f", and less on {len(drawn) - _MOST_NAMED} more" if drawn[_MOST_NAMED:] else ""
    return f"Draw most on {', then '.join(drawn[:_MOST_NAMED])}{more}."


def what_to_generate(advice: CascadeAdvice, month: Callable[[str], str] = str) -> str:
    """This month's power, and the chance of falling short. `month` spells a date."""
    power = f"Generate {alone(advice.power_to_set)} MW in {month(advice.dates[0])}"
    if not advice.load.size:
        return f"{power}, at a price of {alone(advice.prices[0])} a MWh."
    load = f"the load of {alone(advice.load[0])} MW"
    cut = round(1 - advice.power_to_set / advice.load[0], 6) if advice.load[0] else 0
    power += f", which is {alone(100 * cut, 2)}% under {load}." if cut > 0 else f", for {load}."
    for chances, what in (
        (advice.deep_shortage_chance, "falling over 10% short"),
        (advice.shortage_chance, "falling short, though not by over 10%,"),
    ):
        if (worst := chances.max()) > _LEAST_CHANCE:
            when = month(advice.dates[int(np.argmax(chances))])
            said = chance_in_percent(worst)
            return f"{power} The chance of {what} is highest in {when}, at {said}%."
    return f"{power} No month of the year ahead has even a 1% chance of falling short."


def water_value(advice: CascadeAdvice, reservoir: Drawdown) -> str:
    """Of a MWh with prices, and else of a GWh. It is 0 where the water is as good as worthless."""
    mwh = 1 if advice.prices.size else 1_000
    return alone(round(mwh * reservoir.advice.water_value_per_mwh, 4), 3)


def water_value_meaning(advice: CascadeAdvice) -> str:
    worth = "GWh stored there saves in loss, which is (percent short)² a month"
    if advice.prices.size:
        worth = "MWh stored there earns"
    return (
        f"The value of water is what one more {worth}. It is higher where water adds more head, "
        "so those reservoirs are kept fuller, and lower where it may spill."
    )
