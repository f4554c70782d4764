"""The batched filter beside a filterpy loop, and how a hindcast's cost grows."""

import tracemalloc
from collections.abc import Callable

import numpy as np
from filterpy.kalman import KalmanFilter

from benchmarks.timing import median_seconds, report, report_header
from forebay_core.forecasting.models.interface import Block
from forebay_core.forecasting.models.kalman.model import Kalman
from forebay_core.forecasting.verification.hindcast import hindcast
from forebay_core.forecasting.verification.options import HindcastOptions
from forebay_core.records.record import Record
from forebay_core.records.series import Series
from forebay_core.records.settings import SiteSettings

JANUARY = 12 * 1000


def rivers(sites: int, years: int) -> np.ndarray:
    return np.random.default_rng(0).lognormal(5, 0.5, (sites, 12 * years))


def updates(sites: int) -> tuple[Callable[[], object], Callable[[], object]]:
    """One month's update of each site's regression on a constant and twelve lags, both ways."""
    flows, model = rivers(sites, 10), Kalman(SiteSettings())
    state = model.learn(None, Block.of_flows(JANUARY, flows))
    month = Block.of_flows(JANUARY + 120, flows[:, :1])
    filters = [KalmanFilter(dim_x=13, dim_z=1) for _ in range(sites)]
    rows = np.hstack([np.ones((sites, 1)), flows[:, -12:] ** 0.125])[:, None]

    def loop() -> None:
        for one, row, flow in zip(filters, rows, flows[:, 0] ** 0.125, strict=True):
            one.predict()
            one.update(flow, H=row)

    return lambda: model.learn(state, month), loop


def hindcast_of(sites: int, scored_years: int) -> Callable[[], object]:
    flows = rivers(sites, 5 + scored_years)
    months = JANUARY + np.arange(flows.shape[1])
    records = [
        Record(str(site), monthly=Series(periods=months, flows=own))
        for site, own in enumerate(flows)
    ]
    return lambda: list(hindcast(records, HindcastOptions(warm_up=5)))


def peak_megabytes(task: Callable[[], object]) -> float:
    tracemalloc.start()
    task()
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return peak / 1e6


def main() -> None:
    report_header()
    batched, loop = median_seconds(*updates(1000), rounds=30)
    report("A filterpy loop over 1,000 sites", loop, "one batched update", batched)
    small, wide, long = hindcast_of(64, 10), hindcast_of(640, 10), hindcast_of(64, 100)
    base, more_sites, more_years = median_seconds(small, wide, long, rounds=1)
    report("A hindcast of 640 sites", more_sites, "64 sites", base)
    report("A hindcast of 100 years", more_years, "10 years", base)
    peaks = [peak_megabytes(task) for task in (small, wide, long)]
    print(
        "\nPeak memory: {:.0f} MB; {:.0f} MB for 640 sites; {:.0f} MB for 100 years.".format(*peaks)
    )


if __name__ == "__main__":
    main()
