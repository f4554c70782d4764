"""The run over many sites, in which one that cannot be served does not stop the rest."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import Protocol, Self, TypeVar

import click

from forebay.cli.messages import ExitStatus, note, progress, tell
from forebay.cli.options import Decorator, options_together, workers_option
from forebay.cli.output import Output, output_path
from forebay.cli.sources import Source
from forebay.cli.tables.layout import Table
from forebay.writing.tables import Columns
from forebay_core.errors import InvalidInputError
from forebay_core.records.record import Record
from forebay_core.wording import some_of

Answer = TypeVar("Answer")


@contextmanager
def answers_for(
    sites: Sequence[str],
    ask: Callable[[str], Answer],
    notes_of: Callable[[Answer], Sequence[str]] = lambda answer: (),
) -> Iterator[list[Answer]]:
    """Give the answers to be written. Notes and failures follow them, where they will be seen."""
    answers: list[Answer] = []
    failures: dict[str, InvalidInputError] = {}
    noted: dict[str, list[str]] = defaultdict(list)
    with progress("Sites", len(sites)) as advance:
        for site in sites:
            try:
                answers.append(ask(site))
            except InvalidInputError as error:
                failures[site] = error
            else:
                for text in dict.fromkeys(notes_of(answers[-1])):
                    noted[text].append(site)
            advance(1)
    if failures and not answers:
        raise _one_error(list(failures.values()))

    yield answers

    for text, concerned in noted.items():
        note(text if len(sites) == 1 else f"{some_of(concerned)}: {text}")
    for site, reason in failures.items():
        tell(f'Skipped "{site}": {reason}')
    if failures:
        click.get_current_context().exit(ExitStatus.SOME_SITES_FAILED)


def answer_in(outcomes: Mapping[str, Answer | InvalidInputError]) -> Callable[[str], Answer]:
    """For `answers_for`, where the sites were answered together beforehand."""

    def answer(site: str) -> Answer:
        if isinstance(outcome := outcomes[site], InvalidInputError):
            raise outcome
        return outcome

    return answer


def _one_error(errors: list[InvalidInputError]) -> InvalidInputError:
    if len({str(error) for error in errors}) == 1:
        return errors[0]
    return InvalidInputError(f"None of the {len(errors)} sites can be served. {errors[0]}")


class _Study(Protocol):
    @property
    def notes(self) -> tuple[str, ...]: ...

    def model_copy(self, *, update: dict[str, None]) -> Self: ...


Study = TypeVar("Study", bound=_Study)


def save_option(saved: str) -> Decorator:
    return click.option(
        "--save", metavar="FILE", help=f"Write {saved} to this file, as CSV or .xlsx."
    )


def study_options(saved: str) -> Decorator:
    return options_together(save_option(saved), workers_option)


def policy_options(policies: str) -> Decorator:
    """Those of a study of these policies, which are named for the help."""
    return options_together(
        click.option(
            "--warm-up",
            type=int,
            metavar="YEARS",
            help="The years before the first month operated: 10.",
        ),
        click.option(
            "--policy",
            "policies",
            metavar="NAME",
            multiple=True,
            help=f"Only this policy, beside none: {policies}. Repeat it for several.",
        ),
        click.option(
            "--generated-years",
            type=int,
            metavar="N",
            help="Operate through N generated years that follow the record.",
        ),
        click.option("--seed", type=int, default=0, metavar="N", help="Of all that is drawn."),
    )


def saving_to(path: Path | None) -> Output:
    return Output("xlsx" if path and path.suffix.lower() == ".xlsx" else "csv", path)


@dataclass(frozen=True)
class StudyRun:
    sites: tuple[str, ...]
    records: list[Record]
    unread: dict[str, InvalidInputError]
    output: Output
    save: Path | None

    @classmethod
    def of(
        cls, source: Source, output: Output, save: str | None, total: Record | None = None
    ) -> "StudyRun":
        """A run over the source's sites, or over their `total` alone."""
        path = None if save is None else output_path("save", save)
        if total is not None:
            return cls((total.site,), [total], {}, output, path)
        return cls(source.sites, *source.records(), output, path)

    def write(
        self,
        studies: Iterable[tuple[str, Study | dict[str, Study] | InvalidInputError]],
        tables_of: Callable[[list[Study]], Iterable[Table]],
        rows_of: Callable[[Study], Columns],
        details: str,
        detail_rows: Callable[[Study], Iterable[Columns]],
    ) -> None:
        """`details` names the field that is saved, and then dropped so that it cannot pile up.

        A site may have several studies by name, which are written one after another.
        """
        outcomes: dict[str, list[Study] | InvalidInputError] = dict(self.unread)

        def details_as_they_come() -> Iterator[Columns]:
            with progress("Sites", len(self.records)) as advance:
                for site, outcome in studies:
                    if isinstance(outcome, InvalidInputError):
                        outcomes[site] = outcome
                    else:
                        own = list(outcome.values()) if isinstance(outcome, dict) else [outcome]
                        yield from chain.from_iterable(map(detail_rows, own))
                        outcomes[site] = [one.model_copy(update={details: None}) for one in own]
                    advance(1)

        saved = details_as_they_come()
        # With nothing to save, this runs every site and leaves any earlier file as it is.
        if (first := next(saved, None)) is not None:
            saving_to(self.save).write(tables=(), rows=chain([first], saved), documents=())

        def notes_of(own: list[Study]) -> list[str]:
            return [text for study in own for text in study.notes]

        with answers_for(self.sites, answer_in(outcomes), notes_of) as by_site:
            done = list(chain.from_iterable(by_site))
            self.output.write(tables=tables_of(done), rows=map(rows_of, done), documents=done)
