"""A site still answers to the id that the last release gave it."""

import pytest
from click.testing import CliRunner

import forebay
from forebay.cli import main

pytestmark = pytest.mark.filterwarnings("ignore:Took|Skipped")


@pytest.fixture(
    params=["Station ID: 77\ndate,flow\n2020-01,5\n", "indroea,date,flow\n77,2020-01,5\n"]
)
def file(request, tmp_path):
    (tmp_path / "in").mkdir()
    (tmp_path / "in" / "mill.csv").write_text(request.param)
    return tmp_path / "in" / "mill.csv"


def test_the_file_s_name_finds_the_record_of_the_stated_id(file):
    records = forebay.read(file)
    assert list(records) == ["77"]
    assert records["mill"] == records.get("mill") == forebay.read(file, site="mill")["mill"]
    assert records["mill"].site == "mill"
    assert "mill" in records
    assert "weir" not in records


@pytest.mark.parametrize("way", ["python", "load", "feed"])
@pytest.mark.parametrize(
    ("held", "filled"), [([], "77"), (["mill"], "mill"), (["mill", "77"], "77")]
)
def test_a_store_that_knows_the_site_by_the_file_s_name_keeps_it(file, tmp_path, way, held, filled):
    db = str(tmp_path / "rivers.db")
    with forebay.connect(db) as client:
        for site in held:
            client.create_site(site)
        if way == "python":
            client.load(forebay.read(file).values())
    feed = ["feed", "folder", str(file.parent), "--settle", "0"]
    if command := {"load": ["load", str(file)], "feed": feed}.get(way):
        result = CliRunner().invoke(main, [*command, "--db", db])
        assert result.exit_code == 0, result.output
    with forebay.connect(db) as client:
        assert {site.site for site in client.sites()} == {*held, filled}
        assert client.records(filled)[filled].monthly.flows.tolist() == [5]


@pytest.mark.parametrize(
    ("content", "former", "new"),
    [
        ("Station ID: 77\ndate,flow\n2020-01,5\n", "mill", "77"),
        ("Station ID: 77\nDatum;Mittelwert\n2020-01;5\n", "Mittelwert", "77"),
    ],
)
def test_a_site_may_be_asked_for_by_its_former_id(tmp_path, content, former, new):
    (file := tmp_path / "mill.csv").write_text(content)
    assert next(iter(forebay.read(file))) == new
    for record in (forebay.read(file)[former], *forebay.read(file, site=former).values()):
        assert (record.site, record.monthly.flows.tolist()) == (former, [5])
    result = CliRunner().invoke(main, ["read", str(file), "--site", former, "--format", "csv"])
    assert result.stdout.splitlines()[1].startswith(f"{former},2020-01,5")


@pytest.mark.parametrize("way", ["python", "load"])
def test_a_store_says_which_site_a_file_became(file, tmp_path, way):
    db = str(tmp_path / "rivers.db")
    if way == "load":
        assert CliRunner().invoke(main, ["load", str(file), "--db", db]).exit_code == 0
    with forebay.connect(db) as client:
        if way == "python":
            client.load(forebay.read(file))
        with pytest.raises(forebay.SiteNotFoundError, match='that name became "77"'):
            client.forecast("mill")
        with pytest.raises(forebay.SiteNotFoundError, match='Choose "77"'):
            client.forecast("mil")


@pytest.mark.parametrize(
    ("heading", "site", "unit"),
    [
        ("Shasta (cfs)", "Shasta", "cfs"),
        ("Shasta (kcfs)", "Shasta (kcfs)", "1000 cfs"),
        ("Lule (Mm3)", "Lule (Mm3)", "hm3"),
        ("Furnas (MWmed)", "Furnas (MWmed)", "MW"),
        ("Arno [mc/s]", "Arno [mc/s]", "m3/s"),
        ("Mittelwert", "Mittelwert", None),
        ("Pretok", "Pretok", None),
    ],
)
def test_a_heading_gives_the_id_that_it_always_gave(read, heading, site, unit):
    (record,) = read(f"date,{heading}\n2020-01,5\n").records
    assert (record.site, record.settings.unit) == (site, unit)
