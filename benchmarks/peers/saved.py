"""The peers' raw quantiles, kept between runs in one append-only file for each peer and set."""

import hashlib
from pathlib import Path

import numpy as np

from benchmarks.peers.rivers import Cases, DailyRivers, Rivers
from forebay_core.arrays import Floats
from forebay_core.forecasting.verification.scores import CRPS_LEVELS

_FOLDER = Path(__file__).parent / "results"


class Saved:
    def __init__(self, peer: str, rivers: Rivers | DailyRivers) -> None:
        # Changed records start a new file.
        digest = hashlib.sha256(rivers.flows.tobytes()).hexdigest()[:12]
        self._path = _FOLDER / peer / f"{rivers.name}-{digest}.bin"
        shape = rivers.leads, CRPS_LEVELS.size
        self._row = np.dtype([("site", "<i8"), ("origin", "<i8"), ("quantiles", "<f4", shape)])

    def __len__(self) -> int:
        return self._path.stat().st_size // self._row.itemsize if self._path.exists() else 0

    def read(self) -> tuple[Cases, Floats]:
        rows = np.fromfile(self._path, self._row, count=len(self))
        return Cases(rows["site"], rows["origin"]), rows["quantiles"].astype(float)

    def append(self, cases: Cases, quantiles: Floats) -> None:
        rows = np.empty(len(cases), self._row)
        rows["site"], rows["origin"], rows["quantiles"] = cases.sites, cases.origins, quantiles
        self._path.parent.mkdir(parents=True, exist_ok=True)
        with self._path.open("ab") as file:
            # An interrupted run may leave half a row.
            file.truncate(len(self) * self._row.itemsize)
            file.write(rows.tobytes())
