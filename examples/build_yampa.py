"""Rebuild the snow-fed example: `python examples/build_yampa.py FLOWS.csv SNOW.csv`.

FLOWS has the Bureau of Reclamation's natural flows in acre-feet, as `site,date,flow`. SNOW has the
NRCS's daily values in inches, as `station,date,snow`. Only the snow at each month's end is kept.
"""

import sys
from pathlib import Path

import pandas as pd

STATIONS = {
    "457:CO:SNTL": "Dry Lake",
    "467:CO:SNTL": "Elk River",
    "607:CO:SNTL": "Lynx Pass",
    "717:CO:SNTL": "Ripple Creek",
    "825:CO:SNTL": "Tower",
}
FIRST, LAST, NEXT = "1950-10", "2019-03", "2019-04"
HERE = Path(__file__).parent

flows = pd.read_csv(sys.argv[1]).query("site == 'Maybell'")
flows = flows.assign(site="yampa", flow=flows.flow / 1000, unit="kaf")

days = pd.read_csv(sys.argv[2]).drop_duplicates(["station", "date"])
ends = days[days.station.isin(STATIONS) & pd.to_datetime(days.date).dt.is_month_end]
snow = ends.assign(station=ends.station.map(STATIONS), date=ends.date.str[:7])
snow = snow[["station", "date", "snow"]].dropna().sort_values(["station", "date"])

past = flows[flows.date.between(FIRST, LAST)]
# A site's name and river need be on only one of its rows.
named = past.join(pd.DataFrame({"name": "Maybell", "river": "Yampa River"}, past.index[:1]))
files = {
    "yampa.csv": named,
    "yampa-snow.csv": snow[snow.date <= LAST],
    "yampa-april.csv": flows[flows.date == NEXT],
    "yampa-april-snow.csv": snow[snow.date == NEXT],
}
for name, rows in files.items():
    rows.to_csv(HERE / name, index=False, float_format="%.5g")
