"""Advice for a cascade: it adds up, it follows the storages and the snow, and it prices water."""

import re
from dataclasses import replace

import numpy as np
import pytest

from forebay_core.contract.cascade import AdviseCascadeRequest
from forebay_core.contract.plants import Cascade
from forebay_core.forecasting.outlooks.fitted import FittedSite
from forebay_core.operation.cascade.advice import advise
from forebay_core.operation.cascade.options import CascadeStudyOptions
from forebay_core.operation.cascade.study import study
from forebay_core.records.calendar import parse_month
from forebay_core.records.series import Series
from tests.cascades import FORK, fork_flows, plant, records_of
from tests.core.test_predictors import ORIGIN, WINTERS, river, snow
from tests.rivers import simulated_flows

RECORDS = records_of(FORK, fork_flows(30)[:-6])


def lake(name, room, rise):
    return plant(name, "", room, level=(50 - 500 * rise, rise), mw_per_m3s_per_m=0.01)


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
    cascade = Cascade(plants=(lake("steep", 900, 0.04), lake("flat", 900, 0), lake("pond", 5, 0)))
    records = records_of(cascade, np.outer(simulated_flows(30), [1, 1, 8]))
    advice = advised(cascade, records, {"steep": 500, "flat": 500, "pond": 55}, prices=36)
    steep, flat, pond = (one.water_value for one in advice.plants)
    assert steep > flat > 1.2 * pond


def test_the_lower_the_value_of_a_reservoirs_water_the_more_it_is_drawn():
    rises = {"steep": 0.05, "gentle": 0.015, "flat": 0.0}
    cascade = Cascade(plants=tuple(lake(name, 900, rise) for name, rise in rises.items()))
    records = records_of(cascade, np.outer(simulated_flows(30)[:-6], [1, 1, 1]))
    advice = advised(cascade, records, dict.fromkeys(rises, 500), load=130)
    values = [one.water_value_per_mwh for one in advice.plants]
    changes = [one.storage_mean[0] - one.storage for one in advice.plants]
    assert np.argsort(values).tolist() == np.argsort(changes).tolist() == [2, 1, 0]


def test_water_is_worth_as_much_above_full_turbines_if_other_water_can_wait():
    # The pond is kept full, and its river is too much for its turbines unless the lake holds back.
    level = {"level": (50, 0.01), "mw_per_m3s_per_m": 0.01}
    pond = plant("pond", "weir", 20, **level)
    cascade = Cascade(
        plants=(
            plant("lake", "pond", 9000),
            pond,
            plant("weir", "", 0, turbine_m3s=90),
            plant("side", "", 9000, **level),
        )
    )
    records = records_of(cascade, np.outer(simulated_flows(30)[:-6], [0.5, 0.6, 0.6, 1]))
    advice = advised(cascade, records, {"lake": 2000, "pond": 70, "side": 2000}, load=260)
    lake_value, pond_value, *_ = (one.water_value_per_mwh for one in advice.plants)
    assert advice.plant("weir").turbined[0] == pytest.approx(90, abs=2)
    assert pond_value == pytest.approx(lake_value, rel=0.03)


def test_the_mean_flows_account_for_the_mean_storage():
    flows = simulated_flows(30)[:-6]
    cascade = Cascade(plants=(plant("a", "b", 900), plant("b", "", 900)))
    records = records_of(cascade, np.outer(flows, [1, 1]))
    upper, lower = advised(cascade, records, {"a": 900, "b": 300}, load=80).plants
    net = upper.turbined[0] + upper.spill[0] - lower.turbined[0] - lower.spill[0]
    assert lower.storage_mean[0] - 300 == pytest.approx(net * 31 * 0.0864, rel=0.01)


@pytest.mark.parametrize(
    ("fields", "load", "note"),
    [
        ({}, 900, "The load reaches 900 MW, and the plants give 200 at most"),
        ({}, 150, "The load is 150 MW on average, and the inflow holds only"),
        ({"min_outflow_m3s": 300}, 20, "a least outflow cannot be kept is 100% in"),
        ({"level": (100,), "mw_per_m3s_per_m": 0.009}, 20, "Row 1 .* give 0.9 to 0.9 MW"),
        ({"level": (55,), "mw_per_m3s_per_m": 0.009}, 20, "^$"),
    ],
)
def test_what_looks_mistaken_or_will_run_short_is_noted(fields, load, note):
    cascade = Cascade(plants=(plant("north", "", 900, **fields),))
    advice = advised(cascade, RECORDS[:1], {"north": 950}, load=load)
    assert re.search(note, " ".join(advice.notes))
    assert advice.power_to_set <= 200


def test_a_site_that_ends_early_is_said_to_move_the_advice():
    records = [RECORDS[0].through(parse_month("2010-03")), *RECORDS[1:]]
    advice = advised(FORK, records, {"north": 950, "south": 350, "mouth": 450}, load=140)
    assert advice.dates[0] == "2010-04"
    assert 'Site "north" ends in 2010-03, before others' in " ".join(advice.notes)
    cut = advised(
        FORK, records, {"north": 950, "south": 350, "mouth": 450}, load=140, origin="2010-03"
    )
    assert "before others" not in " ".join(cut.notes)


@pytest.mark.parametrize(("origin", "has_begun"), [(None, True), ("2010-03", False)])
def test_a_month_that_has_begun_is_said_to_be_advised_whole(origin, has_begun):
    days = Series(dates=["2010-04-01", "2010-04-02"], flows=[40, 42])
    record = replace(RECORDS[0].through(parse_month("2010-03")), daily=days)
    cascade = Cascade(plants=(plant("north", "", 900),))
    advice = advised(cascade, [record], {"north": 950}, load=20, origin=origin)
    assert advice.dates[0] == "2010-04"
    assert ("April has begun" in " ".join(advice.notes)) == has_begun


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
