"""Advice for a cascade: it adds up, it follows the storages and the snow, and it prices water."""

import numpy as np
import pytest

from forebay_core.contract.cascade import AdviseCascadeRequest
from forebay_core.contract.plants import Cascade
from forebay_core.forecasting.outlooks.fitted import FittedSite
from forebay_core.operation.cascade.advice import advise
from forebay_core.operation.cascade.options import CascadeStudyOptions
from forebay_core.operation.cascade.study import study
from forebay_core.records.calendar import parse_month
from tests.cascades import FORK, fork_flows, plant, records_of
from tests.core.test_predictors import ORIGIN, WINTERS, river, snow
from tests.rivers import simulated_flows

RECORDS = records_of(FORK, fork_flows(30)[:-6])


def advised(cascade, records, storages, **fields):
    given = [{"plant": name, "storage": storage} for name, storage in storages.items()]
    request = AdviseCascadeRequest(cascade=cascade, storages=given, **fields)
    return advise({record.site: FittedSite.of(record) for record in records}, request, 0)


def test_a_full_system_meets_its_load_and_a_low_one_holds_back():
    full = advised(FORK, RECORDS, {"north": 950, "south": 350, "mouth": 450}, load=140)
    low = advised(FORK, RECORDS, {"north": 400, "south": 150, "mouth": 200}, load=140)
    assert (full.dates[0], full.shortage_chance[0], low.shortage_chance[0]) == ("2010-07", 0, 1)
    assert sum(one.power[0] for one in full.plants) == pytest.approx(140)
    assert 70 < sum(one.power[0] for one in low.plants) < 135
    assert f"Set July's power to {low.power[0]:.1f} MW" in " ".join(low.notes)
    assert low.plant("north").water_value > 2 * full.plant("north").water_value > 0
    assert full.stored_energy == pytest.approx((900 * 1.1 + 300 * 1.0 + 400 * 0.4) / 3.6)


def test_water_is_worth_what_it_earns_at_every_plant_below():
    # With one price, and turbines that take any flood, each hm3 is sold sooner or later.
    cascade = Cascade(plants=(plant("a", "b", 5000), plant("b", "", 5000, mw_per_m3s=0.25)))
    records = records_of(cascade, np.outer(simulated_flows(30), [1, 1.2]))
    advice = advised(cascade, records, {"a": 1500, "b": 1500}, prices=36)
    values = [one.water_value for one in advice.plants]
    assert values == pytest.approx([36 * 0.75 / 0.0036, 36 * 0.25 / 0.0036], rel=0.05)
    assert [one.water_value_per_mwh for one in advice.plants] == pytest.approx([36, 36], rel=0.05)


def test_water_that_would_be_spilt_or_adds_less_head_is_worth_less():
    def lake(name, room, rise):
        return plant(name, "", room, level=(50 - 500 * rise, rise), mw_per_m3s_per_m=0.01)

    cascade = Cascade(plants=(lake("steep", 900, 0.04), lake("flat", 900, 0), lake("pond", 5, 0)))
    records = records_of(cascade, np.outer(simulated_flows(30), [1, 1, 8]))
    advice = advised(cascade, records, {"steep": 500, "flat": 500, "pond": 55}, prices=36)
    steep, flat, pond = (one.water_value for one in advice.plants)
    assert steep > flat > 1.2 * pond


def test_a_study_sets_the_power_that_the_snow_had_advised():
    cascade, april = Cascade(plants=(plant("river", "", 1800),)), parse_month(ORIGIN) + 1
    powers = []
    for depth in (-2, 2):
        record = river(snow(winters=np.append(WINTERS[:-1], depth))).through(april)
        options = CascadeStudyOptions(
            load=30,
            policies=("stochastic",),
            warm_up=(april - record.span.start) // 12,
            keep_operation=True,
        )
        operation = study(cascade, [record], options).operation
        before = {"river": operation.storage[1, -2]}
        advice = advised(cascade, [record], before, load=30, origin=ORIGIN)
        assert operation.power[1, -1] == pytest.approx(advice.power[0], rel=0.01)
        powers.append(advice.power[0])
    assert powers[0] < 0.9 * powers[1]
