import gc
import tracemalloc

import numpy as np
import pytest

from forebay_core.contract.requests import ForecastRequest
from forebay_core.forecasting.models.registry import MODELS
from forebay_core.forecasting.outlooks.forecast import forecast
from forebay_server.live_sites import LiveSite, footprint
from tests.rivers import record_of, simulated_flows


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("gaps", [0, 0.05])
def test_a_site_is_counted_as_about_the_memory_that_dropping_it_frees(model, gaps):
    flows = simulated_flows(50)
    flows[np.random.default_rng(0).random(flows.size) < gaps] = np.nan
    tracemalloc.start()
    try:
        live = LiveSite(record_of(flows, model=model), 1)
        request = ForecastRequest(site="river")
        live.keep_answer(request, forecast(live.fitted(), request, 1))
        del request
        counted = live.bytes_held()
        gc.collect(0)
        before = tracemalloc.get_traced_memory()[0]
        del live
        freed = before - tracemalloc.get_traced_memory()[0]
    finally:
        tracemalloc.stop()
    assert counted == pytest.approx(freed, rel=0.3)


def test_views_count_their_base_once():
    base = np.zeros(100_000)
    assert footprint(base[:1], base[1:2]) == pytest.approx(base.nbytes, rel=0.01)
