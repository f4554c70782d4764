"""The default model's skill on real rivers, so that a change which makes it worse fails."""

import numpy as np
import pytest

from benchmarks import skill
from forebay_core.forecasting.verification.options import HindcastOptions
from forebay_core.records.settings import SiteSettings
from tests.rivers import shared

SKILL = {
    "brazil_monthly": (49, [28.00, 13.38, 7.75, 5.23]),
    "colorado_total_monthly, negatives as zero": (29, [28.96, 11.01, 6.23, 2.76]),
    "camels_us_monthly, complete sites": (184, [14.1, 3.8, 1.7, 1.0]),
    "paper_rivers_monthly": (5, [69.07, 56.24, 45.92, 34.45]),
    "colorado_intervening_monthly, often negative": (10, [21.52, 14.97, 13.94, 13.65]),
}
"""Each set's number of sites, and their median CRPS skill in percent at leads 1, 3, 6 and 12.

Raise the figures when the model improves.
"""
ALLOWED_LOSS = 0.3
COVERAGE = (0.76, 0.84)
"""Of the 80% interval."""


@pytest.mark.parametrize("name", SKILL)
def test_the_default_model_keeps_its_skill_and_coverage(name, monkeypatch):
    monkeypatch.setattr(skill, "DATA", shared("data"))
    case = next(case for case in skill.CASES if case.name == name)
    results = skill.hindcasts(case.records(SiteSettings().model), HindcastOptions())
    sites, held = SKILL[name]

    reached = 100 * np.median([one.scores.skill[skill.LEADS - 1] for one in results], axis=0)
    coverage = np.median([one.scores.coverage[skill.LEADS - 1] for one in results], axis=0)
    assert len(results) == sites
    assert (reached >= np.array(held) - ALLOWED_LOSS).all(), f"{reached.round(2)}, down from {held}"
    assert COVERAGE[0] <= coverage.min() <= coverage.max() <= COVERAGE[1]
