"""What a forecast or a disaggregation comes to at one site, before any month is drawn."""

from collections.abc import Sequence
from dataclasses import dataclass

from forebay_core.contract.requests import OutlookRequest
from forebay_core.contract.results import Outlook
from forebay_core.forecasting.models.totals import Total
from forebay_core.forecasting.outlooks.fitted import FittedSite
from forebay_core.forecasting.outlooks.projection import Projection, project
from forebay_core.forecasting.outlooks.summary import summarise


@dataclass(frozen=True)
class Plan:
    site: FittedSite
    request: OutlookRequest
    revision: int
    spans: Sequence[range]
    """Consecutive runs of months, each of which gets a total."""
    annual: Sequence[Total] = ()
    notes: Sequence[str] = ()

    @property
    def months(self) -> range:
        return range(self.spans[0].start, self.spans[-1].stop)

    def projection(self) -> Projection:
        return project(self.site, self.months, self.request, self.annual)

    def outlook(self, projection: Projection) -> Outlook:
        return summarise(self.site, self.request, self.revision, projection, self.spans, self.notes)
