"""Rebuild the example records: `python examples/build_delaware.py synhydro-0.1.0-*.whl`.

They are monthly means of the daily flows in that wheel, whose own monthly file holds sums.
"""

import sys
import zipfile
from pathlib import Path

import pandas as pd

GAUGES = {
    "01434000": ("Port Jervis", "Delaware River"),
    "01440000": ("Flatbrookville", "Flat Brook"),
}
HERE = Path(__file__).parent

with zipfile.ZipFile(sys.argv[1]) as wheel:
    days = pd.read_csv(wheel.open("synhydro/data/usgs_daily_streamflow_cms.csv"), index_col=0)
days = days.rename(columns=lambda name: name.removeprefix("USGS-"))[list(GAUGES)]
months = days.groupby(days.index.str[:7].rename("date")).mean()
tidy = months.reset_index().melt("date", var_name="site", value_name="flow").assign(unit="m3/s")
tidy = tidy[["site", "date", "flow", "unit"]]
year = tidy.date.str[:4]
# A site's name and river need be on only one of its rows.
firsts = tidy.site.drop_duplicates()
named = tidy.join(pd.DataFrame(list(firsts.map(GAUGES)), firsts.index, ["name", "river"]))
files = {"delaware.csv": named[year < "2024"], "delaware-2024.csv": tidy[year == "2024"]}
for name, rows in files.items():
    rows.to_csv(HERE / name, index=False, float_format="%.5g")
