"""Hindcasts of a sum over all sites, and the cross-site correlation of joint members.

python -m benchmarks.systems [FILE ...] [--origins 90]
"""

import argparse
import time
from pathlib import Path

import numpy as np
from scipy.stats import rankdata

import forebay
from forebay_core.arrays import Floats
from forebay_core.contract.requests import ForecastRequest
from forebay_core.contract.systems import ForecastSystemRequest
from forebay_core.forecasting.models.dependence import pairwise_correlations
from forebay_core.forecasting.outlooks.fitted import FittedSite
from forebay_core.forecasting.outlooks.forecast import plan_forecast
from forebay_core.forecasting.outlooks.system import system_outlook
from forebay_core.records.calendar import parse_month
from forebay_core.records.record import Record

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
FILES = ("brazil_monthly.csv", "colorado_intervening_monthly.csv", "camels_us_monthly.csv.gz")
LEADS = (1, 3, 6, 12)
WARM_UP_YEARS = 15


def coverage(records: dict[str, Record], most_origins: int) -> tuple[int, Floats, Floats]:
    """The origins used, and the share of outcomes in the 80% interval by lead and for the total.

    The second share is that of an interval as wide as independent sites would make it.
    """
    spans = [record.span for record in records.values()]
    first, stop = max(span.start for span in spans), min(span.stop for span in spans)
    origins = range(first + 12 * WARM_UP_YEARS - 1, stop - 12)
    stride = -(-len(origins) // most_origins)
    while np.gcd(stride, 12) > 1:  # So that every calendar month has its turn.
        stride += 1
    asked = {site: ForecastRequest(site=site) for site in records}
    request = ForecastSystemRequest(sites=tuple(asked.values()), sum=True)
    live = {site: FittedSite.of(record.through(origins[0])) for site, record in records.items()}
    columns, inside = [*(lead - 1 for lead in LEADS), 12], []
    for origin in origins[::stride]:
        for site, record in records.items():
            live[site] = live[site].updated(record.through(origin), live[site].origin + 1)
        answer = system_outlook(request, lambda site: plan_forecast(live[site], asked[site], 0))
        assert answer.sum is not None
        assert parse_month(answer.sum.origin) == origin
        months = range(origin + 1, origin + 13)
        flows = np.sum([record.flows(months) for record in records.values()], axis=0)
        outcome = np.append(flows, flows @ next(iter(records.values())).weights(np.array(months)))
        low, middle, high = with_total(answer.sum)
        widths = np.array([np.ptp(with_total(one), axis=0) for one in answer.outlooks])
        apart = np.abs(outcome - middle) <= np.linalg.norm(widths, axis=0) / 2
        inside.append([(low <= outcome) & (outcome <= high), apart])
    joint, independent = np.mean(inside, axis=0)[:, columns]
    return len(inside), joint, independent


def with_total(outlook: forebay.Outlook) -> Floats:
    return np.column_stack([outlook.quantiles, outlook.totals[0].quantiles])


def rank_correlations(values: Floats) -> Floats:
    """[..., pair of sites] from [..., site, sample]."""
    matrices = pairwise_correlations(rankdata(values, axis=-1))
    return matrices[..., *np.triu_indices(values.shape[-2], 1)]


def correlation_row(records: dict[str, Record], members: int = 500) -> str:
    """Members' months and totals in their second year, when the start is largely forgotten."""
    with forebay.connect(":memory:", timeout=600) as client:
        client.load(records.values())
        start = time.process_time()
        traces = client.forecast_system(records, 24, members=members).traces()
        seconds = time.process_time() - start
    stop = int(traces.periods[0])
    years = min((stop - record.span.start) // 12 for record in records.values())
    past = np.array([record.flows(range(stop - 12 * years, stop)) for record in records.values()])
    observed = past.reshape(len(records), years, 12).transpose(2, 0, 1)
    drawn = traces.flows[:, :, 12:].T
    cells = []
    for ours, theirs in ((drawn, observed), (drawn.sum(axis=0), observed.sum(axis=0))):
        ours, theirs = rank_correlations(ours), rank_correlations(theirs)
        cells += [theirs.mean(), ours.mean(), np.median(np.abs(ours - theirs))]
    return " | ".join([*(f"{cell:.2f}" for cell in cells), f"{seconds:.1f} s"])


def unbroken(path: Path) -> dict[str, Record]:
    """The sites without gaps that end with the latest, so that every outcome is known."""
    records = forebay.read(path)
    stop = max(record.span.stop for record in records.values())
    longest = max(len(record.span) for record in records.values())
    return {
        site: record
        for site, record in records.items()
        if record.span.stop == stop and record.months.periods.size == longest
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*", type=Path, default=[DATA / name for name in FILES])
    parser.add_argument("--origins", type=int, default=90, help="At most, for each file.")
    options = parser.parse_args()
    systems = {path.name.split(".")[0]: unbroken(path) for path in options.files}

    leads = " | ".join(f"Lead {lead}" for lead in LEADS)
    print(f"| Record | Sites | Origins | {leads} | Total |\n|---|{'--:|' * 7}")
    for name, records in systems.items():
        count, joint, independent = coverage(records, options.origins)
        cells = (f"{a:.0%} ({b:.0%})" for a, b in zip(joint, independent, strict=True))
        print(f"| {name} | {len(records)} | {count} | {' | '.join(cells)} |", flush=True)

    print(
        "\n| Record | Months: record | members | error | Years: record | members | error | Time |"
    )
    print(f"|---|{'--:|' * 7}")
    for name, records in systems.items():
        print(f"| {name} | {correlation_row(records)} |", flush=True)


if __name__ == "__main__":
    main()
