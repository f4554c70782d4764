"""The peers' raw quantiles, kept between runs in one append-only file for each peer and set."""

import hashlib
from pathlib import Path

import numpy as np

from benchmarks.peers.rivers import MONTHS, Cases, Rivers
from forebay_core.arrays import Floats
from forebay_core.forecasting.verification.scores import CRPS_LEVELS

_FOLDER = Path(__file__).parent / "results"
_ROW = np.dtype(
    [("site", "<i8"), ("origin", "<i8"), ("quantiles", "<f4", (MONTHS, CRPS_LEVELS.size))]
)


class Saved:
    def __init__(self, peer: str, rivers: Rivers) -> None:
        # Changed records start a new file.
        digest = hashlib.sha256(rivers.block.flows.tobytes()).hexdigest()[:12]
        self._path = _FOLDER / peer / f"{rivers.name}-{digest}.bin"

    def __len__(self) -> int:
        return self._path.stat().st_size // _ROW.itemsize if self._path.exists() else 0

    def read(self) -> tuple[Cases, Floats]:
        rows = np.fromfile(self._path, _ROW, count=len(self))
        return Cases(rows["site"], rows["origin"]), rows["quantiles"].astype(float)

    def append(self, cases: Cases, quantiles: Floats) -> None:
        rows = np.empty(len(cases), _ROW)
        rows["site"], rows["origin"], rows["quantiles"] = cases.sites, cases.origins, quantiles
        self._path.parent.mkdir(parents=True, exist_ok=True)
        with self._path.open("ab") as file:
            file.truncate(len(self) * _ROW.itemsize)  # An interrupted run may leave half a row.
            file.write(rows.tobytes())
