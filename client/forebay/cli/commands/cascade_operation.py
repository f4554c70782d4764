"""`forebay cascade advise` and `forebay cascade study`"""

import click

from forebay.cli.messages import note
from forebay.cli.options import (
    Numbers,
    OnlyOne,
    as_of_option,
    idle_seed_option,
    origin_option,
    quantiles_option,
    typed,
)
from forebay.cli.output import Output, output_options, output_path
from forebay.cli.plants import (
    PlantsOptions,
    load_option,
    open_sites,
    plants_options,
    storage_option,
)
from forebay.cli.runs import policy_options, save_option, saving_to
from forebay.cli.sources import SourceOptions, informed_source_options
from forebay.cli.tables.cascades import advice_tables, study_table
from forebay.keywords import keywords_of
from forebay.staleness import stale_notes
from forebay_core.contract.cascade import AdviseCascadeRequest
from forebay_core.operation.cascade.options import CascadeStudyOptions

_prices_option = click.option(
    "--prices",
    cls=OnlyOne,
    type=Numbers(),
    metavar="P,P,...",
    help="In place of --load, plan for revenue at these prices of a MWh: one, or twelve from "
    "January.",
)


@click.command()
@plants_options
@load_option
@_prices_option
@storage_option
@quantiles_option
@origin_option
@as_of_option
@informed_source_options
@output_options
@idle_seed_option
def advise(
    plants: PlantsOptions,
    storage: str | None,
    source: SourceOptions,
    output: Output,
    **asked: object,
) -> None:
    """Say what each plant should do this month, and how storage may go over the next twelve.

    The records come from FILE (- for standard input), --db or --server.
    """
    cascade, storages = plants.read_with(storage)
    request = typed(
        AdviseCascadeRequest, cascade=cascade, storages=storages, model=source.model, **asked
    )
    opened = open_sites(cascade, source, request.as_of)
    client, *_ = (opened.client_for(site) for site in cascade.sites)
    advice = client.advise_cascade(
        cascade,
        storage={one.plant: one.storage for one in storages},
        **keywords_of(request, but=("cascade", "storages")),
        **opened.informing,
    )
    output.write(tables=advice_tables(advice, cascade), rows=[advice.columns()], documents=[advice])
    is_of_now = not (request.origin or advice.recomputed)
    for text in (*advice.notes, *(stale_notes(advice) if is_of_now else ())):
        note(text)


@click.command()
@plants_options
@load_option
@_prices_option
@policy_options("forecast, stochastic or perfect")
@save_option("every month of every plant and policy")
@informed_source_options
@output_options
def study(
    plants: PlantsOptions, save: str | None, source: SourceOptions, output: Output, **asked: object
) -> None:
    """Operate the plants through the record under each policy, and find their firm power.

    The records come from FILE (- for standard input), --db or --server.
    """
    # Imported here, since advice from a server needs no scipy.
    from forebay.studies.cascade import study_cascade

    options = typed(CascadeStudyOptions, keep_operation=save is not None, **asked)
    saving = None if save is None else saving_to(output_path("save", save))
    cascade = plants.read()
    opened = open_sites(cascade, source)
    done = study_cascade(
        [opened.record(site) for site in cascade.sites],
        cascade,
        policy=options.policies,
        **keywords_of(options, but=("policies",)),
    )
    if saving and done.operation:
        saving.write(tables=(), rows=[done.operation.columns()], documents=())
    shown = done.model_copy(update={"operation": None})
    output.write(tables=[study_table(done)], rows=[done.columns()], documents=[shown])
    for text in done.notes:
        note(text)
