"""The best that could be done with every inflow known, and the firm power that it could give."""

import numpy as np
from scipy import sparse

from forebay_core.arrays import Floats
from forebay_core.operation.cascade.aim import Load
from forebay_core.operation.cascade.balance import Balance, Month, Plan, Sharing
from forebay_core.operation.cascade.course import Course
from forebay_core.operation.cascade.programme import Goal, Programme
from forebay_core.operation.cascade.sharing import in_step

_SHORTAGES: Floats = np.append(np.geomspace(1, 2e-3, 80), 0)
"""The squared loss is taken as straight between these, which is within 0.2% of it."""
_LEEWAY = 0.003
"""Of a reservoir's range: how far it may end under its planned storage, to give the power."""


def perfect(course: Course, plain: Balance) -> Balance:
    """The operation of least loss, for a course of one run. `plain` is any other."""
    months, aim = course.months, course.aim
    most = aim.most(months)[:, None]
    edges = most * (1 - _SHORTAGES if isinstance(aim, Load) else np.array([0, 1]))
    costs = aim.worth(months[:, None], (edges[:, 1:] + edges[:, :-1]) / 2)
    parts = sparse.kron(sparse.eye(len(months)), np.ones((1, costs.shape[1])))
    goal = Goal(parts, np.diff(edges).ravel(), -costs.ravel())

    def loss(done: Balance) -> float:
        return float(aim.loss(months, done.power.sum(axis=(1, 2))).sum())

    if not loss(plain):
        return plain
    return min([*_best(course, plain, goal), plain], key=loss)


def firm_power(course: Course) -> float:
    """The largest constant load that can be met in every month of a course of one run."""
    works, gains = course.works, course.gains[course.rows]
    natural = np.percentile(works.output_to_sea @ gains, 30)
    plain = _at_steady(course, float(np.clip(natural, 0, works.full_power)))
    goal = Goal(sparse.csr_matrix(np.ones((len(gains), 1))), np.array([np.inf]), np.array([-1.0]))
    return max(float(done.power.sum(axis=(1, 2)).min()) for done in _best(course, plain, goal))


def _best(course: Course, plain: Balance, goal: Goal) -> list[Balance]:
    """The programme's answer, carried out.

    An empty reservoir loses nothing and owes no least outflow, which no linear programme can say.
    So if `plain` came to that, there is a second answer that keeps water back for them.
    """
    ran_dry = plain.untaken.any() or course.lacks_outflow(plain).any()
    answers = []
    for known in [plain, _at_steady(course, 0)] if ran_dry else [plain]:
        one_run = Balance(*(part[..., 0] for part in known))
        programme = Programme(course.works, course.months, course.gains[course.rows, :, 0], one_run)
        answers.append(_carried_out(course, *programme.best(goal)))
    return answers


def _at_steady(course: Course, power: float) -> Balance:
    plan = Plan(np.array([power]), in_step(course.works))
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
