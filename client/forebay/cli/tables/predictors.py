"""Why an outlook is what it is, for people: how its predictors stand, and what they did."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from forebay.cli.tables.layout import Column, Table
from forebay.labels import site_label
from forebay.rounding import MOST_PERCENT, is_telling, rounding
from forebay_core.contract.results import Outlook, PredictorUse, SpanTotal, quantile_name

if TYPE_CHECKING:
    from forebay.studies.worth import Worth

_STANDINGS = {
    "used": "Used",
    "stale": "Stale, as their values have stopped",
    "short": "Too short to learn from",
    "unhelpful": "Of no help at this time of year",
}
_STATIONS_NAMED = 3


def predictor_table(
    outlook: Outlook, terms: Sequence[Outlook], without: Outlook | None, worth: "Worth | None"
) -> Table:
    """`terms` are the sites of a sum, or the outlook itself. `without` is from flow alone."""
    is_sum = terms[0].site != outlook.site or len(terms) > 1
    title = [f"{site_label(outlook.site, outlook.name)}: what the predictors say"]
    title += (_snow(term, is_sum) for term in terms if term.snow_percent_of_median is not None)
    # Joint members lengthen an outlook, so totals are matched by their span.
    alone = {(one.first, one.last): one for one in (without.totals if without else ())}
    pairs = [
        (one, alone[span]) for one in outlook.totals if (span := (one.first, one.last)) in alone
    ]
    caption = [*(_moved(*pair, outlook.unit) for pair in pairs)]
    caption += _standings([use for term in terms for use in term.predictors])
    if worth is not None:
        caption.append(_skill(worth))
    table = Table(
        "\n".join(title), _columns(pairs) if pairs else (), "\n".join(filter(None, caption))
    )
    # The outlook's own table, just above, names the span.
    if not table.fits and len(pairs) == 1:
        return replace(table, columns=[table.columns[0], *table.columns[3:]], gap=" ")
    return table


def _snow(outlook: Outlook, is_named: bool) -> str:
    last = max(use.last or "" for use in outlook.predictors if use.variable == "snow")
    where = f" for {outlook.site}" if is_named else ""
    percent = outlook.snow_percent_of_median or 0
    share = f"over {MOST_PERCENT}" if percent > MOST_PERCENT else f"{percent:.0f}"
    return f"Snow{where} is {share}% of its median for {last}."


def _columns(pairs: list[tuple[SpanTotal, SpanTotal]]) -> list[Column]:
    totals, levels = [total for pair in pairs for total in pair], pairs[0][0].levels
    flow = rounding([total.mean for total in totals])
    return [
        Column("", ["with predictors", "from flow alone"] * len(pairs), is_text=True),
        Column("from", [total.first for total in totals], is_text=True),
        Column("to", [total.last for total in totals], is_text=True),
        Column("mean", [flow(total.mean) for total in totals]),
        *(
            Column(quantile_name(level), [flow(total.quantile(level)) for total in totals])
            for level in levels
        ),
    ]


def _moved(total: SpanTotal, without: SpanTotal, unit: str | None) -> str:
    flow, levels = rounding([total.mean, without.mean]), total.levels
    if 0.5 in levels:
        middle, shift = "median", total.quantile(0.5) - without.quantile(0.5)
    else:
        middle, shift = "mean", total.mean - without.mean
    if shift != shift:
        return ""
    size = " ".join(filter(None, [flow(abs(shift)), unit]))
    said = f"They {'raise' if shift > 0 else 'lower'} the {middle} by {size}"
    if flow(abs(shift)) == flow(0):
        said = f"They leave the {middle} as it is"
    width, before = (it.quantile(max(levels)) - it.quantile(min(levels)) for it in (total, without))
    if (
        before > 0
        and is_telling(100 * width / before)
        and (change := round(100 * (width / before - 1)))
    ):
        said += f", and {'widen' if change > 0 else 'narrow'} the range by {abs(change)}%"
    return said + "."


def _standings(uses: Sequence[PredictorUse]) -> Iterator[str]:
    for status, words in _STANDINGS.items():
        stations: dict[str, dict[str, None]] = {}
        for use in uses:
            if use.status == status:
                stations.setdefault(use.variable, {})[use.station] = None
        named = [f"{variable} at {_stations(list(own))}" for variable, own in stations.items()]
        if (more := len(named) - 2 * _STATIONS_NAMED) > 1:
            named[-more:] = [f"{more} more variables"]
        if named:
            yield f"{words}: {'; '.join(named)}."


def _stations(names: list[str]) -> str:
    return ", ".join(names) if len(names) <= _STATIONS_NAMED else f"{len(names)} stations"


def _skill(worth: "Worth") -> str:
    score, without = worth.score, worth.score_without
    if not (score.is_tested and without.is_tested):
        return "Too few past years can be scored to tell the skill with and without them."
    return (
        f"Skill for {worth.season.name} from this time of year, over {score.years} past years: "
        f"{score.skill:z.0%} with them and {without.skill:z.0%} without. That is how much "
        "closer past forecasts came to what happened than the usual range for the time of year."
    )
