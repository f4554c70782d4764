"""A whole run of known inflows as one linear programme, for HiGHS.

Where output follows the head, the programme is made linear about its last answer and solved again,
in shrinking steps. That finds the best of the operations nearby, which need not be the best of all.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from forebay_core.arrays import Floats, Ints, ratio
from forebay_core.cancellation import checkpoint
from forebay_core.errors import InvalidInputError
from forebay_core.operation.cascade.balance import Balance
from forebay_core.operation.cascade.works import Works, hm3_per_m3s
from forebay_core.records.calendar import calendar_month

_STEPS = (1.0, 0.5, 0.3, 0.15, 0.07, 0.03, 0.01)
"""How far a storage may move in each round, as a share of its range."""
_HOLDING = 1e-6
"""A reward for stored water, too small to matter but where all else is equal."""
_USUAL_SPAN = 2.63
"""The hm3 that one m3/s brings in a month."""
_BY_COLUMN = _MINIMISE = 1


@dataclass(frozen=True)
class Goal:
    """Parts of the months' power, each with a cost for a MW. The least cost is sought."""

    months: Any
    """Sparse [month, part]: 1 where the part is to come out of the month's power."""
    sizes: Floats
    costs: Floats


class Programme:
    """The columns are what is turbined, spilt and kept, each [month, plant], and then the goal's.

    Flows are counted in a unit of each plant's own, so that a brook and a great river solve alike.
    """

    def __init__(self, works: Works, months: Ints, gains: Floats, known: Balance) -> None:
        """`known` is any operation from full, as [month, plant]. The search starts from it.

        Losses and least outflows that it could not serve are not asked of the answer either.
        """
        self._works, self._known, seasons = works, known, calendar_month(months)
        self._start = works.top[calendar_month(months[0] - 1)].T
        count, plants = gains.shape
        spans, outflows = hm3_per_m3s(months)[:, None], known.turbined + known.spill
        self._flow = np.tile(np.where(outflows.any(axis=0), outflows.mean(axis=0), 1), count)
        self._volume, self._mw = self._flow * _USUAL_SPAN, works.full_power or 1.0
        self._room = (works.top[seasons] - works.least)[..., 0].ravel()

        each = sparse.eye(gains.size, format="csr")
        before = sparse.eye(gains.size, k=-plants, format="csr")
        joins = (works.cascade.below == np.arange(plants)[:, None]).astype(float)
        leaving = (each - sparse.kron(sparse.eye(count), joins)) @ sparse.diags(self._flow)
        held = sparse.diags(1 / spans.repeat(plants)) @ (each - before) @ sparse.diags(self._volume)
        net = gains + known.untaken - works.evaporation[seasons, :, 0] / spans
        net[0] += (self._start - works.least.T)[0] / spans[0]
        least = np.minimum(works.least_outflow[seasons, :, 0], outflows).ravel() / self._flow
        bound = least > 0
        self._water = sparse.vstack(
            [
                sparse.diags(1 / self._flow) @ sparse.hstack([leaving, leaving, held]),
                sparse.hstack([each, each, 0 * each], format="csr")[bound],
            ]
        )
        net = net.ravel() / self._flow
        self._water_bounds = np.r_[net, least[bound]], np.r_[net, least[bound] + np.inf]
        self._mean = (each + before) / 2 @ sparse.diags(self._volume)
        self._by_month = sparse.kron(sparse.eye(count), np.ones((1, plants)))

    def best(self, goal: Goal) -> tuple[Floats, Floats]:
        """The storages [month, plant] and the power [month] that serve the goal best."""
        import highspy

        solver, basis = highspy.Highs(), None  # type: ignore[no-untyped-call]
        solver.setOptionValue("output_flag", False)
        storage, turbined = self._known.storage, self._known.turbined
        for step in _STEPS if self._works.follows_head else _STEPS[:1]:
            checkpoint()
            solver.passModel(*self._about(storage, turbined, step, goal))
            if basis is not None:
                solver.setBasis(basis)
            solver.run()
            if solver.getModelStatus() != highspy.HighsModelStatus.kOptimal:
                raise InvalidInputError(
                    "No best operation could be found for these plants. Check that their storages, "
                    "flows and level curves are in hm3, m3/s and metres."
                )
            basis, answer = solver.getBasis(), np.array(solver.getSolution().col_value)
            flows, _, kept, parts = np.split(answer, storage.size * np.arange(1, 4))
            turbined = (flows * self._flow).reshape(storage.shape)
            last = storage
            storage = (kept * self._volume).reshape(storage.shape) + self._works.least.T
            if np.allclose(storage, last, rtol=1e-9, atol=0):
                break
        return storage, goal.months @ parts * self._mw

    def _about(self, storage: Floats, turbined: Floats, step: float, goal: Goal) -> tuple[Any, ...]:
        """The programme, with power linear about these storages and flows, as HiGHS takes it.

        That is: its size, the costs, the columns' bounds, the rows' bounds, and the matrix.
        """
        works, count = self._works, len(storage)
        mean = ((np.vstack([self._start, storage[:-1]]) + storage) / 2).T
        output, slope = works.output(mean), works.output_slope(mean)
        varies = (slope != 0).any(axis=1, keepdims=True)
        limits = np.where(varies, works.turbine, works.flow_limit(output)).T.ravel()
        kept = (storage - works.least.T).ravel()
        by_head = sparse.diags((slope.T * turbined).ravel()) @ self._mean
        by_flow = sparse.diags(output.T.ravel() * self._flow)
        power = sparse.hstack([by_flow, 0 * by_flow, by_head], format="csr") / self._mw
        offset, capped = by_head @ (kept / self._volume) / self._mw, np.tile(varies[:, 0], count)
        capacity = (np.tile(works.capacity[:, 0], count) / self._mw + offset)[capped]

        rows = sparse.bmat(
            [[self._water, None], [power[capped], None], [self._by_month @ power, -goal.months]],
            format="csc",
        )
        rows.eliminate_zeros()
        lowest, highest = self._water_bounds
        reach = step * np.tile(((works.most - works.least) * np.where(varies, 1, 1e9))[:, 0], count)
        holding = _HOLDING * np.tile(works.output_to_sea, count) * self._flow / self._mw
        costs = 100 * ratio(goal.costs, np.abs(goal.costs).max())
        nothing = np.zeros(kept.size)
        fewest, most = np.maximum(kept - reach, 0), np.minimum(kept + reach, self._room)
        return (
            *(rows.shape[1], rows.shape[0], rows.nnz, _BY_COLUMN, _MINIMISE, 0.0),
            np.r_[nothing, nothing, -holding, costs],
            np.r_[nothing, nothing, fewest / self._volume, np.zeros_like(costs)],
            np.r_[
                limits / self._flow, nothing + np.inf, most / self._volume, goal.sizes / self._mw
            ],
            np.r_[lowest, capacity - np.inf, self._by_month @ offset],
            np.r_[highest, capacity, np.full(count, np.inf)],
            *(rows.indptr, rows.indices, rows.data),
            np.zeros(rows.shape[1], np.int32),  # No column need be a whole number.
        )
