"""The service's answers. Every one about a site carries the site's revision."""

from forebay_core.contract.results.outlooks import (
    Inspection as Inspection,
    ModelAnswer as ModelAnswer,
    Outlook as Outlook,
    PredictorUse as PredictorUse,
    SpanTotal as SpanTotal,
    total_figures as total_figures,
    with_totals as with_totals,
)
from forebay_core.contract.results.sites import (
    Doubt as Doubt,
    History as History,
    Site as Site,
    SiteChange as SiteChange,
    SitePage as SitePage,
    SitePredictor as SitePredictor,
    SiteRecord as SiteRecord,
    ValueChange as ValueChange,
    WriteResult as WriteResult,
)
from forebay_core.contract.results.tables import (
    MaybeUnknown as MaybeUnknown,
    Tabular as Tabular,
    data_frame as data_frame,
    quantile_name as quantile_name,
    row_of as row_of,
)
from forebay_core.contract.results.years import (
    AnnualSkill as AnnualSkill,
    Extrapolation as Extrapolation,
)
