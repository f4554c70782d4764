"""What to tell a caller who asks for a site that the store does not have."""

from difflib import get_close_matches

import sqlalchemy as sa

from forebay_core.contract.doubting import bare_id
from forebay_core.errors import SiteNotFoundError
from forebay_core.records.predictors import FLOW
from forebay_server.rights import may_see, visible_heads
from forebay_server.store.entries import SeriesKey
from forebay_server.store.log import Reader, given
from forebay_server.store.schema import log as entries, series

_IDS_SEARCHED = 5_000
_MOST_LISTED = 5
_CREATED_FROM = (
    sa.select(series.c.station, entries.c.source)
    .join(entries, entries.c.revision == series.c.created)
    .where(series.c.variable == FLOW)
    .where(sa.func.substr(entries.c.source, 1, given("length")) == given("stem"))
    .order_by(series.c.station)
)


def not_found(key: SeriesKey, log: Reader) -> SiteNotFoundError:
    if key.variable != FLOW:
        return SiteNotFoundError(f"There is no {key}. Check both names, or store its values first.")
    return SiteNotFoundError(f"There is no {key}. {_advice(key.station, log)}")


def _advice(asked: str, log: Reader) -> str:
    if loaded := _loaded_from(asked, log):
        return f"What was loaded under that name became {_quoted(loaded, 'and')}."
    sites = [head.key.station for head in visible_heads(log, "", _IDS_SEARCHED)]
    ids = {bare_id(site): site for site in sites}
    if matches := get_close_matches(bare_id(asked), ids):
        return f"Did you mean {_quoted([ids[match] for match in matches], 'or')}?"
    if 0 < len(sites) <= _MOST_LISTED:
        return f"Choose {_quoted(sites, 'or')}, or create this one first."
    return "List the sites, or create this one first."


def _loaded_from(stem: str, log: Reader) -> list[str]:
    """The sites that a file of this name created. It may have stated other ids than its name."""
    rows = log.run(_CREATED_FROM, stem=stem, length=len(stem))
    sites = (site for site, source in rows if source[len(stem) :][:1] in ("", "."))
    return list(filter(may_see, sites))[:_MOST_LISTED]


def _quoted(sites: list[str], joiner: str) -> str:
    return f" {joiner} ".join(f'"{site}"' for site in sites)
