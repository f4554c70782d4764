"""How the true distribution ranks, and how often tests cry wolf: the tables of docs/figures.md."""

import numpy as np

from forebay_core.numerics.statistics.distributions import FAMILIES, Fit, Parameters
from forebay_core.numerics.statistics.hypotheses import HYPOTHESES
from forebay_core.numerics.statistics.ranking import rank_families

LEVEL = 0.05
SIZES = (30, 90, 500)
TRUTHS = {
    "normal": Parameters(None, 100, 20),
    "lognormal": Parameters(0.5, 0, 100),
    "lognormal-3": Parameters(0.7, 50, 50),
    "gamma": Parameters(4, 0, 25),
    "pearson-3": Parameters(1.2, 100, 25),
    "log-pearson-3": Parameters(0.5, 4.5, 0.4),
    "gumbel": Parameters(None, 100, 30),
    "weibull": Parameters(1.8, 0, 100),
}


def true_ranks(name: str, size: int, samples: int) -> tuple[np.ndarray, float]:
    """The true family's rank in each sample (last if unfitted), and the share that accept it."""
    rng = np.random.default_rng(0)
    truth = Fit(FAMILIES[name], TRUTHS[name]).frozen()
    ranks, accepted = np.full(samples, len(FAMILIES)), 0
    for row, sample in enumerate(truth.ppf(rng.random((samples, size)))):
        for rank, one in enumerate(rank_families(sample, LEVEL).candidates, start=1):
            if one.name == name:
                ranks[row] = rank
                accepted += 2 * one.passed(LEVEL) > one.classes.size
    return ranks, accepted / samples


def distributions() -> None:
    print("| Family | " + " | ".join(f"{size} years" for size in SIZES) + " |")
    for name in FAMILIES:
        cells = [
            f"{np.median(ranks):g} / {np.mean(ranks <= 3):.0%} / {accepted:.0%}"
            for ranks, accepted in (true_ranks(name, size, 200) for size in SIZES)
        ]
        print(f"| `{name}` | {' | '.join(cells)} |")


def false_alarms() -> None:
    flows = np.random.default_rng(0).lognormal(0, 0.5, (1000, 50))
    print("\n| Test | Log-normal | Dry in half the years |")
    for name, hypothesis in HYPOTHESES.items():
        shares = [
            np.mean([hypothesis.test(series).p_value < LEVEL for series in rivers])
            for rivers in (flows, np.maximum(flows - 1, 0))
        ]
        print(f"| `{name}` | {shares[0]:.1%} | {shares[1]:.1%} |")


if __name__ == "__main__":
    distributions()
    false_alarms()
