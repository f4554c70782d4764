"""What rules cost a list and a write: `python -m benchmarks.alerts [SITES]`."""

import sys
import time

import numpy as np

import forebay
from benchmarks.timing import median_seconds, report, report_header
from tests.rivers import by_date, simulated_flows

RULE = forebay.AlertRule(below=45, months=3, chance=0.3)


def main(count: int) -> None:
    """Every other site has a rule on a chance."""
    client = forebay.connect(":memory:")
    sites = [f"{number:05d}" for number in range(count)]
    for number, site in enumerate(sites):
        client.create_site(site, unit="m3/s")
        client.observe(site, by_date(simulated_flows(10, seed=number)))

    for site in sites[::2]:
        client.add_alert_rule(site, RULE)
    start = time.perf_counter()
    raised = len(client.alerts().alerts)
    first = time.perf_counter() - start
    (again,) = median_seconds(client.alerts, rounds=20)
    draws = np.random.default_rng(0)
    # Both have a live filter, which a write steps.
    for site in sites[:2]:
        client.forecast(site)
    ruled, plain = median_seconds(
        lambda: client.observe(sites[0], {"1991-01": draws.uniform(70, 90)}),
        lambda: client.observe(sites[1], {"1991-01": draws.uniform(70, 90)}),
        rounds=100,
    )
    report_header()
    report(f"List {raised:,} alerts of {count:,} sites", again, "The first time", first)
    report("A write to a site with a rule", ruled, "With none", plain)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 10_000)
