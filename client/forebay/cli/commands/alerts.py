"""`forebay alerts`"""

import os
from collections.abc import Iterator, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass
from itertools import groupby, zip_longest
from pathlib import Path
from textwrap import wrap
from typing import Any

import click
from click.core import ParameterSource

from forebay.cli.console import sigterm_as_ctrl_c
from forebay.cli.messages import note, tell
from forebay.cli.options import option_group, site_option
from forebay.cli.output import Output, output_options, output_path
from forebay.cli.polling import seconds_every
from forebay.cli.runs import answers_for
from forebay.cli.stores import Store, store_options
from forebay.cli.tables.layout import WIDTH, Column, Table
from forebay.labels import site_label, visible
from forebay_core.contract.alerts import Alert, AlertList, AlertRule
from forebay_core.errors import InvalidInputError

STATE_FILE = "forebay-alerts.state"
_SENTENCE_WIDTH = WIDTH - len("0123456789  cleared  ")


@dataclass(frozen=True)
class _Sending:
    webhook: str | None
    """Empty if it is to come from the environment."""
    state: str | None
    every: str | None
    once: bool
    skip: tuple[str, ...]

    def run(self, store: Store) -> None:
        from forebay.webhook.outbox import Outbox
        from forebay.webhook.posting import Webhook
        from forebay.webhook.relay import Relay

        if self.once and self.every:
            raise InvalidInputError("--once does not repeat. Leave out either it or --every.")
        interval = seconds_every(self.every or "10s")
        path = output_path("state", self.state) if self.state else Path(STATE_FILE)
        keep = click.get_current_context().with_resource
        webhook = keep(closing(Webhook(self.webhook or os.environ.get("FOREBAY_WEBHOOK", ""))))
        client, outbox = store.connect(), keep(closing(Outbox(path)))
        # Two webhooks that shared a file would each get only some of the changes.
        if (earlier := outbox.mark("webhook")) not in ("", webhook.digest) and not self.state:
            raise InvalidInputError(
                f"{path} was last used for another webhook. If this one replaces it, add --state "
                f"{path}. If not, give --state another file."
            )
        if earlier != webhook.digest:
            outbox.set_mark("quiet until", "")
            outbox.set_mark("webhook", webhook.digest)
        relay = Relay(client, outbox, webhook, tell)
        for message_id in self.skip:
            relay.skip(message_id)
        with sigterm_as_ctrl_c():
            if self.once:
                relay.run_once()
                return
            with suppress(KeyboardInterrupt):
                tell(f"Posting each change of an alert, with {path} as the state file.")
                relay.run_forever(interval)


_sending_options = option_group(
    "sending",
    _Sending,
    click.option(
        "--webhook",
        is_flag=False,
        flag_value="",
        metavar="[URL]",
        help="Post each change here, until stopped. Given alone, it is FOREBAY_WEBHOOK.",
    ),
    click.option(
        "--state", metavar="FILE", help=f"Where the sender keeps its place. [default: {STATE_FILE}]"
    ),
    click.option("--every", metavar="10s", help="Look for changes at this interval."),
    click.option("--once", is_flag=True, help="Post the changes since the last run, and stop."),
    click.option("--skip", metavar="ID", multiple=True, help="Give up a message that is refused."),
)


@click.group(invoke_without_command=True)
@store_options
@site_option
@click.option("--all", "every_rule", is_flag=True, help="Also list the rules that do not hold.")
@output_options
@_sending_options
def alerts(
    store: Store, sites: tuple[str, ...], every_rule: bool, output: Output, sending: _Sending
) -> None:
    """List the alerts that hold and the rules that cannot be judged, or post their changes."""
    context = click.get_current_context()
    source = context.get_parameter_source
    given = {name for name in context.params if source(name) is ParameterSource.COMMANDLINE}
    if action := context.invoked_subcommand:
        if given:
            raise InvalidInputError(f"Put the options last: forebay alerts {action} ID --db PATH.")
    elif sending.webhook is not None:
        if given & {"sites", "every_rule", "format", "output"}:
            raise InvalidInputError(
                "--site, --all, --format and --output are for the list. A webhook gets the changes "
                "of every site that the token covers."
            )
        sending.run(store)
    elif given & {"state", "every", "once", "skip"}:
        raise InvalidInputError("--state, --every, --once and --skip need --webhook. Add it.")
    elif sites:
        client = store.connect()
        with answers_for(
            list(dict.fromkeys(sites)), lambda site: client.alerts(site, all=every_rule)
        ) as found:
            _write([one for each in found for one in each.alerts], every_rule, output)
    else:
        _write(store.connect().alerts(all=every_rule).alerts, every_rule, output)


@alerts.command()
@click.argument("site")
@store_options
@click.option("--below", type=float, metavar="FLOW", help="Watch for a flow at or under this.")
@click.option("--above", type=float, metavar="FLOW", help="Or for one over this.")
@click.option("--unit", metavar="UNIT", help="Of that flow. By default the site's.")
@click.option("--days", type=int, metavar="N", help="On any of the next N days, to 42.")
@click.option("--weeks", type=int, metavar="N", help="Over any of the next N whole weeks, to 6.")
@click.option("--months", type=int, metavar="N", help="Over any of the next N whole months, to 24.")
@click.option("--chance", metavar="30%", help="Raise the alert while the chance is over this.")
@click.option("--no-data-days", type=int, metavar="N", help="Or when N days have had no value.")
@click.option("--doubt", is_flag=True, help="Or while any of the latest values is doubted.")
def add(site: str, store: Store, chance: str | None, **fields: Any) -> None:
    """Store a rule with a site, and say what it finds now."""
    rule = AlertRule(chance=None if chance is None else _share(chance), **fields)
    alert = store.connect().add_alert_rule(site, rule)
    click.echo(visible(f'Site "{site}" has rule {alert.rule_id}, which is {alert.state}.'))
    click.echo(visible(alert.text))


@alerts.command()
@click.argument("site")
@click.argument("rule_id")
@store_options
def remove(site: str, rule_id: str, store: Store) -> None:
    """Take a rule from a site. `forebay alerts --all` gives its id."""
    store.connect().remove_alert_rule(site, rule_id)
    click.echo(f'Site "{site}" no longer has rule {rule_id}.')


def _share(text: str) -> float:
    with suppress(ValueError):
        share = round(float(text[:-1]) / 100, 12) if text.endswith("%") else float(text)
        if 0 < share < 1:
            return share
    raise InvalidInputError(f"--chance is {text!r:.40}. Write 30% or 0.3, between none and all.")


def _write(found: Sequence[Alert], every_rule: bool, output: Output) -> None:
    if not found and output.format == "table":
        note(
            "There are no rules. `forebay alerts add` stores one."
            if every_rule
            else "No alert holds. --all lists the rules."
        )
    rows = AlertList(alerts=tuple(found)).columns()
    output.write(tables=_tables(found), rows=[rows], documents=found)


def _tables(found: Sequence[Alert]) -> Iterator[Table]:
    """One for each site, with the sentences folded to fit."""
    for label, own in groupby(found, lambda one: site_label(one.site, one.name)):
        rows = [
            row
            for one in own
            for row in zip_longest(
                [one.rule_id],
                [one.state],
                wrap(one.text, _SENTENCE_WIDTH, break_on_hyphens=False),
                fillvalue="",
            )
        ]
        cells = zip(("rule", "state", "finding"), zip(*rows, strict=True), strict=True)
        yield Table(label, [Column(name, column, is_text=True) for name, column in cells])
