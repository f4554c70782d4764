import gc
import tracemalloc

import numpy as np
import pytest

from forebay_core.contract.requests import ForecastRequest
from forebay_core.forecasting.models.registry import MODELS
from forebay_core.forecasting.outlooks.forecast import forecast
from forebay_core.records.series import Series
from forebay_server.live_sites import LiveSite, footprint
from forebay_server.store.entries import Observed, SeriesKey, pack, unpack
from tests.rivers import record_of, simulated_flows

DAYS = 14_610


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("gaps", [0, 0.05])
def test_a_site_is_counted_as_about_the_memory_that_dropping_it_frees(model, gaps):
    flows = simulated_flows(50)
    flows[np.random.default_rng(0).random(flows.size) < gaps] = np.nan
    counted, freed = counted_and_freed(lambda: LiveSite(record_of(flows, model=model), 1))
    assert counted == pytest.approx(freed, rel=0.3)


@pytest.mark.parametrize(("kinds", "most_a_day"), [(2, 40), (DAYS, 100)])
def test_days_with_like_flags_share_them_and_are_counted_so(kinds, most_a_day):
    flags = [f"Approved {day % kinds}" for day in range(DAYS)]
    flows = np.random.default_rng(0).lognormal(size=DAYS)
    row = pack(Observed(Series(step="daily", periods=np.arange(DAYS), flows=flows, flags=flags)))
    blank = LiveSite.blank(SeriesKey("river"))
    assert blank.after([unpack(**row)], 1, ()).record.daily.flags == tuple(flags)
    counted, freed = counted_and_freed(lambda: blank.after([unpack(**row)], 1, ()))
    assert counted == pytest.approx(freed, rel=0.3)
    assert freed < most_a_day * DAYS


def counted_and_freed(make):
    """The bytes of a site with a kept forecast: by its own count, and as dropping it shows."""
    tracemalloc.start()
    try:
        live = make()
        request = ForecastRequest(site="river")
        live.keep_answer(request, forecast(live.fitted(), request, 1))
        del request
        counted = live.bytes_held()
        gc.collect(0)
        before = tracemalloc.get_traced_memory()[0]
        del live
        return counted, before - tracemalloc.get_traced_memory()[0]
    finally:
        tracemalloc.stop()


def test_views_count_their_base_once():
    base = np.zeros(100_000)
    assert footprint(base[:1], base[1:2]) == pytest.approx(base.nbytes, rel=0.01)
