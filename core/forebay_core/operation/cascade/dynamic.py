"""Dynamic programming on the system's stored energy, the month and the rivers' wetness.

What a month does to the stored energy is read from the rule itself, run on a grid of storages and
inflows. So the plan allows for spill, for the turbines' limits and for the head.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from forebay_core.arrays import Floats, Ints, mean_of_known, ratio
from forebay_core.cancellation import checkpoint
from forebay_core.forecasting.models.interface import Block
from forebay_core.operation.cascade.aim import Aim, Load
from forebay_core.operation.cascade.balance import Month, Sharing
from forebay_core.operation.cascade.sharing import FULLNESS, by_head
from forebay_core.operation.cascade.works import MWH_PER_MW_HM3, Works, hm3_per_m3s
from forebay_core.operation.reservoir.balance import without_trifling_cuts
from forebay_core.operation.reservoir.inflow_chain import (
    CHANCES,
    PLANNED_MONTHS,
    STAGES,
    WETNESS,
    Stage,
    inflow_chain,
    stages_through,
    wetness_shares,
)
from forebay_core.records.calendar import calendar_month

_INFLOW_LEVELS = np.linspace(0, 1, 16) ** 1.5


class Outcomes:
    """What one calendar month comes to, by its inflow, the power chosen and the stored energy."""

    def __init__(
        self, works: Works, sharing: Sharing, month: int, choices: Floats, gains: Floats
    ) -> None:
        """`gains` is [plant, level], rising in the power that they hold."""
        self.choices = choices
        self._levels, rungs = works.output_to_sea @ gains, len(FULLNESS)
        starts = np.minimum(sharing.ladder[..., 0].T, works.top[calendar_month(month - 1)])
        water = Month(works, month, np.tile(starts, gains.shape[1]), gains.repeat(rungs, axis=1))
        _, kept, powers = water.rungs(sharing)
        left = np.tensordot(works.output_to_sea, kept, 1) * hm3_per_m3s(month) * MWH_PER_MW_HM3
        self._unstored, powers = powers[0].reshape(-1, rungs), np.maximum.accumulate(powers)
        given, runs = np.minimum(choices[:, None], powers[-1]), np.arange(powers.shape[1])
        enough = (powers[:, None] < given * (1 - 1e-10)).sum(axis=0)
        before = np.maximum(enough - 1, 0)
        share = ratio(given - powers[before, runs], powers[enough, runs] - powers[before, runs])
        ends = left[before, runs] + share * (left[enough, runs] - left[before, runs])
        self._table = np.stack([given, ends]).reshape(2, len(choices), -1, rungs).swapaxes(1, 2)

    def at(self, inflows: Floats) -> Floats:
        """The power given and the energy left, [2, ..., choice, rung], at inflows in MW."""
        position = np.interp(inflows, self._levels, np.arange(len(self._levels)))
        below = np.minimum(position.astype(int), len(self._levels) - 2)
        lower, beyond = self._table[:, below], (position - below)[..., None, None]
        values: Floats = lower + beyond * (self._table[:, below + 1] - lower)
        return values

    def unstored(self, inflow: Floats) -> Floats:
        """[..., rung]: the power in the water that must pass, however much is held back."""
        return np.array([np.interp(inflow, self._levels, rung) for rung in self._unstored.T]).T


@dataclass(frozen=True)
class Prospect:
    """The years ahead as they look from one month, and what the plants could make of them."""

    works: Works
    aim: Aim
    sharing: Sharing
    first_month: int
    stages: list[Stage]
    outcomes: list[Outcomes]
    """For twelve months from the first."""

    @classmethod
    def of(cls, works: Works, aim: Aim, first_month: int, traces: Floats, like: Block) -> Self:
        """`traces` [member, `TRACE_MONTHS`] are the MW that the inflow may hold.

        It is spread over the plants as the gains in `like` are on average, in each calendar month.
        """
        usual_gains = _usual_gains(works, like)
        sharing = by_head(works, usual_gains.mean(axis=0))
        traces = np.where(np.isnan(traces), usual_gains.mean(axis=0) @ works.output_to_sea, traces)
        stages, outcomes = inflow_chain(traces), []
        for ahead, month in enumerate(range(first_month, first_month + 12)):
            checkpoint()
            inflows = np.array([stage.inflows for stage in stages[ahead::12]])
            levels = inflows.min() + np.ptp(inflows) * _INFLOW_LEVELS
            usual = usual_gains[calendar_month(month)]
            gains = np.outer(ratio(usual, works.output_to_sea @ usual), levels)
            choices = aim.shares * np.minimum(aim.most(month), works.full_power)
            outcomes.append(Outcomes(works, sharing, month, choices, gains))
        return cls(works, aim, sharing, first_month, stages, outcomes)

    @classmethod
    def of_members(cls, works: Works, aim: Aim, first_month: int, gains: Floats) -> Self:
        """From members' gains, [`TRACE_MONTHS`, plant, member]."""
        like = Block.of_flows(first_month, gains.mean(axis=2).T)
        return cls.of(works, aim, first_month, (works.output_to_sea @ gains).T, like)

    def on_the_mean(self) -> Self:
        """The same, if each month were sure to bring what is expected of it."""

        def expected(stage: Stage) -> Stage:
            wetness = stage.transitions @ WETNESS @ CHANCES
            inflows = stage.inflows @ CHANCES
            return replace(
                stage, inflows=inflows[:, None], transitions=wetness_shares(wetness)[:, None]
            )

        return replace(self, stages=list(map(expected, self.stages)))

    def steady(self) -> Floats:
        """The power with no plan, [stage, wetness, rung]: the load.

        With prices it is the river's mean power, or more where a wet month could not be stored.
        """
        shape = (STAGES, len(WETNESS), len(FULLNESS))
        if isinstance(self.aim, Load):
            loads = self.aim.most(self.first_month + np.arange(STAGES))
            return np.broadcast_to(loads[:, None, None], shape)
        usual = np.array([wetness_shares(np.zeros(())) @ one.inflows for one in self.stages[-12:]])
        wet = [one.unstored(inflows[-1]) for one, inflows in zip(self.outcomes, usual, strict=True)]
        powers = np.minimum(np.maximum((usual @ CHANCES).mean(), wet), self.works.full_power)
        return np.broadcast_to(np.tile(powers, (STAGES // 12, 1))[:, None], shape)

    def solved(self) -> tuple[Floats, Floats]:
        """The best power and the expected loss from there on, each [stage, wetness, rung]."""
        steps = [self._step(number) for number in range(STAGES)]
        losses = np.zeros((len(WETNESS), len(FULLNESS)))
        powers, all_losses = np.empty((2, STAGES, *losses.shape))
        for number in stages_through(PLANNED_MONTHS)[::-1].tolist():
            loss, below, beyond = steps[number]
            later = (self.stages[number].transitions @ losses).ravel()
            cost = loss + _expected(later.take(below) + beyond * np.diff(later).take(below))
            losses = all_losses[number] = cost.min(axis=1)
            powers[number] = self.outcomes[calendar_month(number)].choices[cost.argmin(axis=1)]
        # Near empty, any power above the inflow's is as good as another. The grid adds ripples too.
        powers = np.minimum.accumulate(powers, axis=-1)
        for number, stage in enumerate(self.stages):
            # Nothing is held back that would more likely than not go over the dams.
            outcomes = self.outcomes[calendar_month(number)]
            most = outcomes.choices[0]
            powers[number, outcomes.unstored(stage.median) >= most] = most
        return powers, all_losses

    def _step(self, number: int) -> tuple[Floats, Ints, Floats]:
        """The month's expected loss, and [wetness, shock, choice, rung] where the energy ends."""
        inflows = self.stages[number].inflows
        given, energy = self.outcomes[calendar_month(number)].at(inflows)
        below, beyond = _rung_of(self.works, energy)
        curve = np.arange(inflows.size).reshape(*inflows.shape, 1, 1)
        loss = _expected(self.aim.loss(self.first_month + number, given))
        return loss, curve * len(FULLNESS) + below, beyond


def _expected(values: Floats) -> Floats:
    """The mean over the shocks, which are the second axis. A sure inflow has only one."""
    return np.einsum("s,ws...->w...", CHANCES, values) if values.shape[1] > 1 else values[:, 0]


def _usual_gains(works: Works, gains: Block) -> Floats:
    """[calendar month, plant]: the mean of the months that every plant has."""
    whole = replace(gains, flows=np.where(np.isnan(gains.flows).any(axis=0), np.nan, gains.flows))
    by_month = mean_of_known(whole.by_calendar_month(), axis=1).T
    # A month that is dry, or was never seen, takes after the year.
    is_wet = by_month @ works.output_to_sea > 0
    return np.where(is_wet[:, None], by_month, mean_of_known(by_month, axis=0))


def _rung_of(works: Works, energy: Floats) -> tuple[Ints, Floats]:
    """The rung just above each stored energy, and the share of the way to the next."""
    fullness = np.clip(ratio(energy, works.energy(works.most)), 0, 1)
    position = (1 - np.sqrt(fullness)) * (len(FULLNESS) - 1)
    above = np.minimum(position.astype(np.int64), len(FULLNESS) - 2)
    return above, position - above


def at_storage(works: Works, curves: Floats, storage: Floats) -> Floats:
    """[run]: what each run's curve [run, rung] gives at its storages [plant, run]."""
    (above, beyond), runs = _rung_of(works, works.energy(storage)), np.arange(len(curves))
    values: Floats = curves[runs, above] + beyond * (curves[runs, above + 1] - curves[runs, above])
    return values


def power_to_set(works: Works, aim: Aim, month: int, curves: Floats, storage: Floats) -> Floats:
    """[run]: the power on each run's curve, but for cuts too small to be worth making."""
    power = at_storage(works, curves, storage)
    if isinstance(aim, Load):
        return without_trifling_cuts(power, aim.most(month))
    return power
