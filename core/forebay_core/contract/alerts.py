"""Rules that are stored with a site, and what each of them says of it."""

import json
from hashlib import sha256
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from forebay_core.contract import limits
from forebay_core.contract.limits import Cursor, Label, SiteId
from forebay_core.contract.requests import WriteRequest
from forebay_core.contract.results import Tabular
from forebay_core.contract.spans import Flow
from forebay_core.errors import InvalidInputError
from forebay_core.frozen import Frozen
from forebay_core.records.units import parse_unit

RULES_A_SITE = 20


class AlertRule(Frozen):
    """One of three things to watch for: a chance of low or high flow, no data, or a doubt."""

    below: Flow | None = None
    """Watch the chance that any one of the coming days, weeks or months is at or under this."""
    above: Flow | None = None
    unit: Annotated[Label, AfterValidator(lambda unit: parse_unit(unit).name)] | None = None
    """Of that flow. By default the site's."""
    days: int | None = Field(default=None, ge=1, le=limits.FORECAST_DAYS)
    weeks: int | None = Field(default=None, ge=1, le=limits.FORECAST_DAYS // 7)
    """A week counts as a whole, so one low day need not make a low week. So does a month."""
    months: int | None = Field(default=None, ge=1, le=24)
    chance: float | None = Field(default=None, gt=0, lt=1)
    """The alert is raised while the forecast's chance is over this."""
    no_data_days: int | None = Field(default=None, ge=1, le=3_660)
    """Raised once so many days have passed, in UTC, since the end of the latest value's period."""
    doubt: bool = False
    """Raised while any of the latest values is doubted."""

    @model_validator(mode="after")
    def _is_of_one_kind(self) -> Self:
        flows = sum(flow is not None for flow in (self.below, self.above))
        horizons = sum(count is not None for count in (self.days, self.weeks, self.months))
        is_chance = bool(flows or horizons or self.chance or self.unit)
        if is_chance + bool(self.no_data_days) + self.doubt != 1:
            raise InvalidInputError(
                "A rule watches one thing: a chance (below or above), days with no data, or a "
                "doubt. Give one, and add a rule for each of the others."
            )
        if is_chance and not (flows == horizons == 1 and self.chance):
            raise InvalidInputError(
                "A rule on a chance needs one of below and above; one of days, weeks and months; "
                "and the chance. For example: below 40, weeks 6, chance 0.3."
            )
        return self

    @property
    def id(self) -> str:
        """The same for the same rule, at any site and in any release."""
        stated = json.dumps(self.model_dump(exclude_defaults=True), sort_keys=True)
        return sha256(stated.encode()).hexdigest()[:10]


class Alert(Frozen):
    """What one rule says of its site."""

    site: str
    name: str = ""
    """What people call the site."""
    rule_id: str
    rule: AlertRule
    state: Literal["raised", "cleared", "unknown"]
    """Unknown while the rule cannot be judged."""
    text: str
    """A sentence with the figure, or with why there is none."""
    chance: float | None = None
    """The forecast's, for a rule on a chance."""
    date: str | None = None
    """Of the latest value. For a doubt that is raised, of the latest doubted one."""
    revision: int
    """The site's, as it was judged."""
    time: str
    """Of that revision, or when the days with no data ran out if later. In ISO 8601 and UTC."""

    def is_news_after(self, earlier: "Alert | None") -> bool:
        """Whether someone who knows the same rule's earlier alert, or none, must be told."""
        if earlier is None:
            return self.state != "cleared"
        is_another_doubt = self.rule.doubt and self.state == "raised" and self.date != earlier.date
        return self.state != earlier.state or is_another_doubt


class AddAlertRuleRequest(WriteRequest):
    site: SiteId
    rule: AlertRule


class RemoveAlertRuleRequest(WriteRequest):
    site: SiteId
    rule_id: Label


class ListAlertsRequest(Frozen):
    site: SiteId | None = None
    """By default every site."""
    all: bool = False
    """Also give the rules that do not hold."""
    after: Cursor = ""
    """An earlier answer's cursor, to be given the changes since."""


class AlertList(Frozen, Tabular):
    alerts: tuple[Alert, ...] = ()
    """Those that are raised or unknown at the cursor, by site. Empty while `more`."""
    changes: tuple[Alert, ...] = ()
    """From `after` to the cursor. Each rule's are in the order in which they came about."""
    cursor: str = ""
    more: bool = False
    """One call was not enough. Ask again, with this cursor as `after`."""

    def columns(self) -> dict[str, Any]:
        """A row an alert, with its rule's fields last."""
        own = [name for name in Alert.model_fields if name != "rule"]
        return {name: [getattr(one, name) for one in self.alerts] for name in own} | {
            f"rule_{name}": [getattr(one.rule, name) for one in self.alerts]
            for name in AlertRule.model_fields
        }


def in_time_order(changes: list[Alert]) -> tuple[Alert, ...]:
    """By time. A site's own keep the order of its log, though the writers' clocks disagree."""
    latest: dict[str, str] = {}
    times = []
    for one in changes:
        latest[one.site] = max(one.time, latest.get(one.site, ""))
        times.append(latest[one.site])
    return tuple(one for _, one in sorted(zip(times, changes, strict=True), key=lambda at: at[0]))
