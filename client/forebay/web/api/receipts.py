"""The rows of the answers that are one object in JSON, such as what a write did."""

from collections.abc import Sequence

from forebay.rows import site_rows
from forebay.writing.tables import Columns
from forebay_core.contract.alerts import Alert, AlertList
from forebay_core.contract.issued import IssuedOutlook
from forebay_core.contract.issued_rows import issued_rows
from forebay_core.contract.results import Site, SiteChange, WriteResult
from forebay_core.frozen import Frozen


class WriteResults(Frozen):
    results: tuple[WriteResult, ...]


Receipt = Site | SiteChange | WriteResult | WriteResults | IssuedOutlook | Alert | AlertList


def rows_of(answer: Receipt) -> Columns:
    match answer:
        case Site():
            return site_rows([answer])
        case SiteChange():
            return _change_rows([answer])
        case WriteResult():
            return _change_rows(answer.changes)
        case WriteResults():
            return _change_rows([one for result in answer.results for one in result.changes])
        case IssuedOutlook():
            return issued_rows(answer, answer.outlook.levels)
        case Alert():
            return AlertList(alerts=(answer,)).columns()
        case AlertList():
            going_on = {"cursor": answer.cursor, "more": answer.more}
            return AlertList(alerts=answer.changes).columns() | going_on


def _change_rows(changes: Sequence[SiteChange]) -> Columns:
    cells = {name: [getattr(one, name) for one in changes] for name in SiteChange.model_fields}
    doubts = [" ".join(f"{it.date}: {it.reason}" for it in one.doubts) for one in changes]
    return cells | {"doubts": doubts}
