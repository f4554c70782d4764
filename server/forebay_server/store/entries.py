"""What the log holds, how it is packed into a row, and the record that it adds up to."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from forebay_core.arrays import Ints
from forebay_core.contract.alerts import AlertRule
from forebay_core.records.calendar import Step
from forebay_core.records.predictors import FLOW
from forebay_core.records.record import Record
from forebay_core.records.series import Series, trusted_series
from forebay_core.records.settings import Nameplate, SiteSettings

_PERIOD = np.dtype("<i4")
_FLOW = np.dtype("<f8")
_BETWEEN_FLAGS = "\n"


class SeriesKey(NamedTuple):
    """Names a site's flow, or a predictor at a station. Every entry belongs to one."""

    station: str
    variable: str = FLOW

    def __str__(self) -> str:
        if self.variable == FLOW:
            return f'site "{self.station}"'
        return f'predictor "{self.variable}" at station "{self.station}"'


@dataclass(frozen=True)
class Created:
    settings: SiteSettings
    nameplate: Nameplate | None = None


@dataclass(frozen=True)
class SettingsChanged:
    settings: SiteSettings


@dataclass(frozen=True)
class Named:
    nameplate: Nameplate


@dataclass(frozen=True)
class Linked:
    predictors: tuple[SeriesKey, ...]
    """All that the site uses from here on, in order."""


@dataclass(frozen=True)
class Ruled:
    rules: tuple[AlertRule, ...]
    """All that the site has from here on."""


@dataclass(frozen=True)
class Observed:
    series: Series

    @property
    def step(self) -> Step:
        return self.series.step

    @property
    def periods(self) -> Ints:
        return self.series.periods


@dataclass(frozen=True)
class Withdrawn:
    step: Step
    periods: Ints


@dataclass(frozen=True)
class Deleted:
    pass


Entry = Created | SettingsChanged | Named | Linked | Ruled | Observed | Withdrawn | Deleted

_KINDS = {
    Created: "created",
    SettingsChanged: "settings",
    Named: "named",
    Linked: "linked",
    Ruled: "ruled",
    Observed: "observed",
    Withdrawn: "withdrawn",
    Deleted: "deleted",
}
COLUMNS = ("kind", "settings", "step", "periods", "flows", "flags")


def pack(entry: Entry) -> dict[str, Any]:
    row: dict[str, Any] = dict.fromkeys(COLUMNS) | {"kind": _KINDS[type(entry)]}
    if isinstance(entry, Created | SettingsChanged):
        row["settings"] = entry.settings.model_dump_json()
    if isinstance(entry, Created) and entry.nameplate is not None:
        both = entry.settings.model_dump() | {"nameplate": entry.nameplate.model_dump()}
        row["settings"] = json.dumps(both)
    if isinstance(entry, Named):
        row["settings"] = entry.nameplate.model_dump_json()
    if isinstance(entry, Linked):
        row["settings"] = json.dumps(entry.predictors)
    if isinstance(entry, Ruled):
        row["settings"] = json.dumps([one.model_dump(exclude_defaults=True) for one in entry.rules])
    if isinstance(entry, Observed | Withdrawn):
        row["step"] = entry.step.value
        row["periods"] = entry.periods.astype(_PERIOD).tobytes()
    if isinstance(entry, Observed):
        row["flows"] = entry.series.flows.astype(_FLOW).tobytes()
        row["flags"] = _BETWEEN_FLAGS.join(entry.series.flags).encode() or None
    return row


def unpack(
    kind: str, settings: str, step: str, periods: bytes, flows: bytes, flags: bytes | None
) -> Entry:
    """The entry of a row's `COLUMNS`, of which those that its kind does not use are null."""
    if kind == "deleted":
        return Deleted()
    if kind == "linked":
        return Linked(tuple(SeriesKey(*key) for key in json.loads(settings)))
    if kind == "ruled":
        return Ruled(tuple(AlertRule(**fields) for fields in json.loads(settings)))
    if kind == "named":
        return Named(Nameplate(**json.loads(settings)))
    if kind in ("created", "settings"):
        fields = json.loads(settings)
        nameplate = Nameplate(**fields.pop("nameplate")) if "nameplate" in fields else None
        parsed = SiteSettings(**fields)
        return Created(parsed, nameplate) if kind == "created" else SettingsChanged(parsed)
    dates = np.frombuffer(periods, _PERIOD).astype(np.int64)
    if kind == "withdrawn":
        return Withdrawn(Step(step), dates)
    values = np.frombuffer(flows, _FLOW).astype(np.float64)
    labels = tuple(flags.decode().split(_BETWEEN_FLAGS)) if flags else ()
    return Observed(trusted_series(Step(step), dates, values, labels))


def replay(record: Record, entries: Sequence[Entry]) -> Record:
    """The record after further entries of its own series. Its predictors are left as they are."""
    by_step: dict[Step, list[Observed | Withdrawn]] = {}
    for entry in entries:
        if isinstance(entry, Created | SettingsChanged):
            record = replace(record, settings=entry.settings)
        if isinstance(entry, Created | Named) and entry.nameplate is not None:
            record = replace(record, nameplate=entry.nameplate)
        if isinstance(entry, Observed | Withdrawn):
            by_step.setdefault(entry.step, []).append(entry)
    for step, run in by_step.items():
        for entry in _net_effect(step, run):
            if isinstance(entry, Observed):
                record = record.revised(_sharing_flags(entry.series))
            else:
                record = record.with_series(record.given(step).without(entry.periods))
    return record


def _sharing_flags(series: Series) -> Series:
    """With one string for each distinct flag. One for each day outweighs the days' numbers."""
    distinct: dict[str, str] = {}
    flags = tuple(map(distinct.setdefault, series.flags, series.flags))
    return trusted_series(series.step, series.periods, series.flows, flags) if flags else series


def _net_effect(step: Step, run: list[Observed | Withdrawn]) -> list[Observed | Withdrawn]:
    """The last word on each period, so that a long history costs one merge and not one each."""
    if len(run) == 1:
        return run
    periods = np.concatenate([entry.periods for entry in run])
    flows = np.full(periods.size, np.nan)
    flags = np.full(periods.size, "", dtype=object)
    stop = 0
    for entry in run:
        start, stop = stop, stop + entry.periods.size
        if isinstance(entry, Observed):
            flows[start:stop] = entry.series.flows
            flags[start:stop] = entry.series.flags or ""
    last = periods.size - 1 - np.unique(periods[::-1], return_index=True)[1]
    gone = np.isnan(flows[last])
    kept = last[~gone]
    return [
        Withdrawn(step, periods[last[gone]]),
        Observed(trusted_series(step, periods[kept], flows[kept], tuple(flags[kept]))),
    ]
