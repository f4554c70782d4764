"""News of which sites have changed, for a caller that shows or follows many of them."""

from forebay_core.frozen import Frozen


class WatchSitesRequest(Frozen):
    """Asks for news of every site that the caller may see."""


class SitesChanged(Frozen):
    sites: tuple[str, ...] = ()
    """Written, deleted or issued for since the last message, or with changed predictors or rules.

    Empty when the stream opens, and again when it resumes after an outage. What changed before
    then is not told, so read afresh.
    """
