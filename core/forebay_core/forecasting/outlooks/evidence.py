"""What is known of a site beside its whole months, and the first months that it gives a member."""

from dataclasses import dataclass, replace

import numpy as np

from forebay_core.arrays import Floats
from forebay_core.forecasting.models.interface import CarriesOn
from forebay_core.forecasting.models.predictors.regression import LEADS
from forebay_core.forecasting.models.totals import Opening
from forebay_core.forecasting.outlooks.coming_days import ComingDays
from forebay_core.forecasting.outlooks.fitted import FittedSite


@dataclass(frozen=True)
class Evidence:
    """The days tell as far as their paths reach, and predictors tell the rest of the year."""

    site: FittedSite
    coming: ComingDays | None

    @classmethod
    def of(cls, site: FittedSite, coming: ComingDays | None = None) -> "Evidence | None":
        """None where the months are all that the site's model has to go on."""
        if site.last_day is not None and isinstance(site.model, CarriesOn):
            coming = coming or ComingDays.of(site) or ComingDays.roughly(site)
        return cls(site, coming) if coming or site.guidance else None

    @property
    def stop(self) -> int:
        """The first month of which it tells nothing."""
        if self.site.guidance is None and self.coming is not None:
            return self.coming.months.stop
        return self.site.origin + 1 + LEADS

    def opening(self, shocks: Floats) -> Opening:
        """Each member's first months. Its `shocks` [member, month] start after the origin."""
        site, model, shocks = self.site, self.site.model, shocks[:, :LEADS]
        days = self.coming.opening(shocks) if self.coming else Opening(0, shocks[:, :0])
        if site.guidance is None or not isinstance(model, CarriesOn):
            return days
        if days.stop:
            traces = model.carry_on(site.state, np.full(LEADS, np.nan), [], shocks, days)
        else:
            traces = site.model.predict(site.state, LEADS).traces(shocks[None])[0]
        return replace(days, flows=site.guidance.applied(traces, shocks, days.stop))
