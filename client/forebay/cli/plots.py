"""`--plot FILE`. Nothing that draws is imported unless the option is given."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

import click

from forebay.cli.options import option_group
from forebay.cli.output import output_path
from forebay.drawing import Context

Result = TypeVar("Result")
Shown = TypeVar("Shown")


@dataclass(frozen=True)
class Plot:
    """With no path, its methods do nothing."""

    path: Path | None

    def check_sites(self, sites: Sequence[str]) -> None:
        if self.path is not None:
            from forebay.drawing.registry import check_site_count

            check_site_count(len(sites), "Pick some with --site, or leave out --plot.")

    def draw(
        self,
        results: Iterable[Result],
        context_of: Callable[[Result], Context] = lambda result: {},
    ) -> None:
        """Call it before the table is written, whose reader may stop the run (`| head`)."""
        if self.path is not None:
            from forebay.drawing.registry import picture_of
            from forebay.drawing.sheet import save, sheet_of

            save(sheet_of([picture_of(one, **context_of(one)) for one in results]), self.path)

    def before(self, show: Callable[[list[Result]], Shown]) -> Callable[[list[Result]], Shown]:
        """`show`, with the results drawn first."""

        def draw_and_show(results: list[Result]) -> Shown:
            self.draw(results)
            return show(results)

        return draw_and_show


def _plot(plot: str | None) -> Plot:
    if plot is None:
        return Plot(None)
    from forebay.drawing.sheet import format_of

    path = output_path("plot", plot)
    format_of(path)
    return Plot(path)


plot_option = option_group(
    "plot",
    _plot,
    click.option("--plot", metavar="FILE", help="Also draw the result, in a .png or .svg file."),
)
