"""The best that could be done with every inflow known, and the firm power that it could give."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from scipy import sparse

from forebay_core.arrays import Bools, Floats
from forebay_core.operation.cascade.aim import Load
from forebay_core.operation.cascade.balance import Balance, Month, Plan, Sharing
from forebay_core.operation.cascade.cautions import unserved
from forebay_core.operation.cascade.course import Course
from forebay_core.operation.cascade.programme import Goal, Programme
from forebay_core.operation.cascade.sharing import in_step
from forebay_core.records.calendar import calendar_month

_SHORTAGES: Floats = np.append(np.geomspace(1, 2e-3, 80), 0)
"""The squared loss is taken as straight between these, which is within 0.2% of it."""
_TRIED_LOADS: Floats = np.geomspace(0.02, 1, 40)
"""As shares of the full power."""
_MONTHS_A_PART = 36
_LEEWAY = 0.003
"""Of a reservoir's range: how far it may end under its planned storage, to give the power."""


def perfect(course: Course, others: Sequence[Balance]) -> Balance:
    """The operation of least loss, for a course of one run, sought from the first of `others`.

    Heads and empty reservoirs can hide a better one from the search. If one of the others shows
    that they have, it starts again from there.
    """
    best, rival = _improved(course, others[0]), min(others, key=partial(_loss, course))
    return best if _loss(course, best) <= _loss(course, rival) else _improved(course, rival)


def _improved(course: Course, plain: Balance) -> Balance:
    """The best operation that can be reached from `plain`.

    A load is planned one drought at a time, since nothing can be carried past full reservoirs.
    """
    if not isinstance(course.aim, Load):
        return _least_loss(course, plain)
    best, short = Balance(*map(np.copy, plain)), _short(course, plain, course.aim)
    ends, start = _refills(course, plain), 0
    for stop in ends:
        rows = slice(start, stop)
        if short[rows].any():
            done = _least_loss(course.part(rows), _part(plain, rows))
            if stop < ends[-1] and not _is_full(course.part(rows), done)[-1]:
                continue
            for whole, part in zip(best, done, strict=True):
                whole[rows] = part
        start = stop
    return best


def firm_power(course: Course) -> float:
    """The largest constant load that can be met in every month of a course of one run.

    Only the droughts in which a plain operation fails at a somewhat larger load are searched.
    """
    loads = course.works.full_power * _TRIED_LOADS
    tried = _at_steady(replace(course, gains=course.gains.repeat(len(loads), axis=2)), loads)
    firm = 0.0
    for run, load in enumerate(loads):
        plain, firm = Balance(*(part[..., [run]] for part in tried)), load
        short = _short(course, plain, Load((load,)))
        for rows in map(slice, [0, *(ends := _refills(course, plain))], ends):
            if short[rows].any():
                each = sparse.csr_matrix(np.ones((rows.stop - rows.start, 1)))
                goal = Goal(each, np.array([load]), np.array([-1.0]))
                answers = _best(course.part(rows), _part(plain, rows), goal)
                met = max(
                    one.power.sum(axis=(1, 2)).min() for one in [*answers, _part(plain, rows)]
                )
                firm = min(firm, met)
        if firm < 0.999 * load:
            break
    return float(firm)


def _least_loss(course: Course, plain: Balance) -> Balance:
    months, aim = course.months, course.aim
    most = aim.most(months)[:, None]
    edges = most * (1 - _SHORTAGES if isinstance(aim, Load) else np.array([0, 1]))
    costs = aim.worth(months[:, None], (edges[:, 1:] + edges[:, :-1]) / 2)
    parts = sparse.kron(sparse.eye(len(months)), np.ones((1, costs.shape[1])))
    answers = _best(course, plain, Goal(parts, np.diff(edges).ravel(), -costs.ravel()))
    return min([*answers, plain], key=partial(_loss, course))


def _loss(course: Course, done: Balance) -> float:
    return float(course.aim.loss(course.months, done.power.sum(axis=(1, 2))).sum())


def _short(course: Course, done: Balance, load: Load) -> Bools:
    return load.shortage(course.months, done.power.sum(axis=(1, 2))) > 0


def _is_full(course: Course, done: Balance) -> Bools:
    """[month]: whether every reservoir ended it full."""
    tops = course.works.top[calendar_month(course.months)]
    return np.asarray((done.storage >= tops * (1 - 1e-12)).all(axis=(1, 2)))


def _refills(course: Course, done: Balance) -> list[int]:
    """Rows that start with every reservoir full, some years apart, and then the end."""
    followed = _is_full(course, done)[:-1] & (np.diff(course.months) == 1)
    rows = np.flatnonzero(followed) + 1
    _, firsts = np.unique(rows // _MONTHS_A_PART, return_index=True)
    return [*rows[firsts].tolist(), len(course.months)]


def _part(done: Balance, rows: slice) -> Balance:
    return Balance(*(part[rows] for part in done))


def _best(course: Course, plain: Balance, goal: Goal) -> list[Balance]:
    """The programme's answer, carried out.

    An empty reservoir loses nothing and owes no least outflow, which no linear programme can say.
    So if `plain` came to that, there is a second answer that keeps water back for them.
    """
    ran_dry = np.any([*unserved(course.works, course.months, plain).values()])
    answers = []
    for known in [plain, _at_steady(course, np.zeros(1))] if ran_dry else [plain]:
        one_run = Balance(*(part[..., 0] for part in known))
        programme = Programme(course.works, course.months, course.gains[course.rows, :, 0], one_run)
        answers.append(_carried_out(course, *programme.best(goal)))
    return answers


def _at_steady(course: Course, powers: Floats) -> Balance:
    plan = Plan(powers, in_step(course.works))
    return course.under(lambda month, storage: plan)


def _carried_out(course: Course, storages: Floats, powers: Floats) -> Balance:
    works, rows = course.works, {month: row for row, month in enumerate(course.months.tolist())}
    leeway = np.multiply.outer([0, _LEEWAY], works.most - works.least)

    def plan(month: int, storage: Floats) -> Plan:
        ladder = np.maximum(storages[rows[month], :, None] - leeway, works.least)
        sharing = Sharing(ladder, np.ones_like(works.least))
        water = Month(works, month, storage, course.gains[month - course.first_month])
        within_leeway = water.rungs(sharing)[2][: len(ladder)].max(axis=0)
        return Plan(np.clip(powers[rows[month]], 0, within_leeway), sharing)

    return course.under(plan)
