"""Where a study runs: in this process, on this machine's cores, or on a Dask cluster."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

from forebay_core.errors import InvalidInputError, UnavailableError, install_hint
from forebay_core.forecasting.verification.batches import Result
from forebay_core.records.record import Record

_CONNECT_SECONDS = 10


@dataclass(frozen=True)
class Workers:
    """Runs a function on each batch of records, and gives the results in order.

    By default it uses all cores for large work, and this process for small.
    """

    count: int | None = None
    scheduler: str | None = None
    months_worth_spreading: int = 60_000
    """Less than this takes about as long as starting the other processes would."""

    def __post_init__(self) -> None:
        if self.count is not None and self.scheduler is not None:
            raise InvalidInputError(
                "A cluster has its own workers. Give either it or their number."
            )
        if self.count is not None and not 1 <= self.count <= 1024:
            raise InvalidInputError(f"{self.count} is not a number of workers. Give 1 to 1024.")

    def __call__(
        self, run: Callable[[list[Record]], Result], batches: list[list[Record]], /
    ) -> Iterable[Result]:
        if self.scheduler is not None:
            return _on_cluster(run, batches, self.scheduler)
        # A forecast that reads days costs about as much as fifteen that read only months.
        records = [record for batch in batches for record in batch]
        months = sum(len(record.span) + record.daily.periods.size // 2 for record in records)
        is_small = self.count is None and months < self.months_worth_spreading
        if is_small or self.count == 1 or len(batches) < 2:
            return map(run, batches)
        # Unlike multiprocessing's, joblib's workers do not run the caller's script again.
        from joblib import Parallel, cpu_count, delayed

        pool = Parallel(min(self.count or cpu_count(), len(batches)), return_as="generator")
        results: Iterable[Result] = pool(map(delayed(run), batches))
        return results


def _on_cluster(
    run: Callable[[list[Record]], Result], batches: list[list[Record]], scheduler: str
) -> Iterator[Result]:
    with _connect(scheduler) as cluster:
        threads = sum(cluster.nthreads().values())
        if not threads:
            raise UnavailableError(f"The Dask cluster at {scheduler} has no workers. Start some.")
        _check_versions(cluster)
        # A few batches ahead keep the workers busy, without piling results up in their memory.
        running: deque[Any] = deque()
        for batch in batches:
            running.append(cluster.submit(partial(run, batch), pure=False))
            if len(running) > 2 * threads:
                yield running.popleft().result()
        while running:
            yield running.popleft().result()


def _connect(scheduler: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InvalidInputError(
            f"A Dask cluster needs the extra `dask`. {install_hint('dask')}"
        ) from None
    try:
        return Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except ValueError:
        raise InvalidInputError(
            f"{scheduler!r:.80} is not a scheduler's address. Write it as tcp://HOST:8786."
        ) from None
    except OSError:
        raise UnavailableError(
            f"No Dask scheduler answers at {scheduler}. Check the address, and that it runs."
        ) from None


def _check_versions(cluster: Any) -> None:
    """Another version of the models would give other results without a word."""

    def installed() -> str:
        # Nested, so that it travels whole to a worker that lacks Forebay.
        from importlib.metadata import PackageNotFoundError, version

        try:
            return version("forebay")
        except PackageNotFoundError:
            return "none"

    for worker, theirs in cluster.run(installed).items():
        if theirs != installed():
            raise UnavailableError(
                f"This is Forebay {installed()}, and the Dask worker {worker} has {theirs}. "
                "Install the same version on every worker."
            )
