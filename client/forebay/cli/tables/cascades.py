"""A cascade's advice and study as tables for people."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from forebay.cascade_answers import (
    Drawdown,
    drawdowns,
    water_value,
    water_value_meaning,
    what_to_draw,
    what_to_generate,
)
from forebay.cli.tables.layout import Column, Table
from forebay.cli.tables.reservoirs import chances, loss_text, percents, saving_columns
from forebay.rounding import alone, rounded, rounding
from forebay_core.arrays import Floats
from forebay_core.contract.cascade import CascadeAdvice
from forebay_core.contract.plants import Cascade
from forebay_core.contract.results import quantile_name
from forebay_core.operation.cascade.results import CascadeStudy

_LEADS_SHOWN = (1, 6, 12)


def advice_tables(advice: CascadeAdvice, cascade: Cascade) -> Iterator[Table]:
    yield _system_table(advice)
    yield _plant_table(advice)
    if reservoirs := drawdowns(advice, cascade):
        yield _reservoir_table(advice, reservoirs)


def _system_table(advice: CascadeAdvice) -> Table:
    power = rounding(advice.power)

    def by_level(heading: str, quantiles: list[list[str]]) -> Iterator[Column]:
        for level, cells in zip(advice.levels, quantiles, strict=True):
            yield Column(f"{heading}\n{quantile_name(level)}", cells)

    def in_mw(values: Floats) -> list[str]:
        return list(map(power, values))

    columns = [
        Column("month", advice.dates, is_text=True),
        *by_level("inflow\nMW", list(map(in_mw, advice.natural_power_quantiles))),
        Column("power\nMW", in_mw(advice.power)),
    ]
    if advice.load.size:
        columns.append(Column("load\nMW", in_mw(advice.load)))
        columns.append(Column("%\nchance\nshort", chances(advice.shortage_chance)))
        columns.append(Column("by\nover\n10%", chances(advice.deep_shortage_chance)))
    else:
        columns.append(Column("price", rounded(advice.prices)))
    caption = "Inflow is the power that the natural flow holds. Power is a mean."
    if advice.full_energy:
        shares = advice.stored_energy_quantiles / advice.full_energy
        columns += by_level("%\nfull", list(map(percents, shares)))
        caption += (
            f" Full is {alone(advice.full_energy)} GWh, and the reservoirs now hold "
            f"{advice.stored_energy / advice.full_energy:.0%} of that."
        )
    table = Table(
        f"The system from the end of {advice.origin}, model {advice.model}",
        columns,
        f"{what_to_generate(advice)}\n{caption} A value has a 90% chance of exceeding its q0.1. "
        "Ask again each month.",
    )
    return table if table.fits else replace(table, gap=" ")


def _plant_table(advice: CascadeAdvice) -> Table:
    turbined, spill, power = np.transpose(
        [(one.turbined[0], one.spill[0], one.power[0]) for one in advice.plants]
    )
    flow = rounding(turbined)
    columns = [
        Column("plant", [one.plant for one in advice.plants], is_text=True),
        Column("turbined\nm3/s", list(map(flow, turbined))),
        Column("spill\nm3/s", list(map(flow, spill))),
        Column("power\nMW", rounded(power)),
    ]
    caption = "Each is a mean over the inflows that may come."
    return Table(f"Each plant in {advice.dates[0]}", columns, caption)


def _reservoir_table(advice: CascadeAdvice, reservoirs: list[Drawdown]) -> Table:
    def ranges(month: int) -> list[str]:
        ends = (percents(np.sort(one.quantiles[:, month])[[0, -1]]) for one in reservoirs)
        return [" to ".join(dict.fromkeys(pair)) for pair in ends]

    columns = [
        Column("reservoir", [one.advice.plant for one in reservoirs], is_text=True),
        Column("value of\nwater", [water_value(advice, one) for one in reservoirs]),
        Column("% full\nnow", percents(one.now for one in reservoirs)),
        *(Column(f"end of\n{advice.dates[lead - 1]}", ranges(lead - 1)) for lead in _LEADS_SHOWN),
    ]
    levels = " to ".join(map(quantile_name, sorted({min(advice.levels), max(advice.levels)})))
    return Table(
        "The reservoirs, from the one drawn down most",
        columns,
        f"{what_to_draw(reservoirs)}\nStorages to come are {levels}. {water_value_meaning(advice)}",
    )


def study_table(study: CascadeStudy) -> Table:
    def of(name: str) -> list[float]:
        return [getattr(score, name) for score in study.scores]

    power = rounding(of("mean_power"))
    if np.isnan(of("revenue")).all():
        loss = "The loss is the sum of each month's (percent short of the load)²"
        aim = [
            Column("months\nmet\n%", percents(of("reliability"), 1)),
            Column("worst\nshort\n%", percents(of("worst_shortage"))),
        ]
    else:
        loss = "The loss is the revenue forgone against full capacity"
        aim = [Column("revenue", [loss_text(revenue, 4) for revenue in of("revenue")])]
    columns = [
        *saving_columns(study.scores),
        *aim,
        Column("mean\npower\nMW", list(map(power, of("mean_power")))),
        Column("spilt\nMW", list(map(power, of("spilt_power")))),
    ]
    span = f"from {study.first} to {study.last}" if study.first else "generated"
    return Table(
        f"The cascade under each policy\n{study.months:,} months {span}",
        columns,
        f"Firm power: {alone(study.firm_power)} MW, the largest steady load that could have been "
        f"met throughout the record.\n{loss}, and saving is of the loss with no policy. Only "
        "perfect knows the future.",
    )
