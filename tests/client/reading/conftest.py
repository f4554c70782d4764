import pytest

from forebay.reading import ReadOptions, read_records
from forebay.reading.predictors import read_predictors
from forebay_core.errors import InvalidInputError
from forebay_core.records.calendar import Step


@pytest.fixture(scope="session")
def read(tmp_path_factory):
    """Reads text or bytes as the file flows.csv."""
    path = tmp_path_factory.mktemp("reading") / "flows.csv"

    def read(content, **options):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_records(path, ReadOptions(**options))

    return read


@pytest.fixture(scope="session")
def values(read):
    """{(site, date): flow} of a file's content."""

    def values(content, **options):
        return {
            (record.site, date): flow
            for record in read(content, **options).records
            for series in map(record.given, Step)
            for date, flow in zip(series.dates, series.flows.tolist(), strict=True)
        }

    return values


@pytest.fixture(scope="session")
def refusal(read):
    """The message with which a file's content is refused."""

    def refusal(content, **options):
        with pytest.raises(InvalidInputError, match=r"flows\.csv") as caught:
            read(content, **options)
        return str(caught.value)

    return refusal


@pytest.fixture
def predictors(tmp_path):
    """Reads text or bytes as the predictors' file snow.csv."""

    def predictors(content, name="snow.csv"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return read_predictors(tmp_path / name)

    return predictors


@pytest.fixture(scope="session")
def measured():
    """{(station, variable, date): value} of a reading of predictors."""
    return lambda reading: {
        (one.station, one.variable, date): value
        for one in reading.predictors
        for series in (one.daily, one.monthly)
        for date, value in zip(series.dates, series.flows.tolist(), strict=True)
    }


def pytest_make_parametrize_id(val):
    """Packed files hold a time, which would give a test another name in each parallel worker."""
    return "bytes" if isinstance(val, bytes) else None
