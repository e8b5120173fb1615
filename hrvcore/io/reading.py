"""Open a recording."""

import hashlib
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from hrvcore.beats.series import intervals_between, make_beats
from hrvcore.errors import HRVError


def read(
    source: Any,
    *,
    kind: str | None = None,
    unit: str | None = None,
    column: str | int | None = None,
    fs: float | None = None,
) -> xr.Dataset:
    """Beats from a list of intervals or times, time and rate columns, or PhysioNet annotations."""
    upload = hasattr(source, "read")
    path = Path(getattr(source, "name", "upload") if upload else source)
    try:
        data = source.read() if upload else path.read_bytes()
    except OSError as error:
        raise HRVError(f"Cannot open {path}: {error.strerror}. Check the path.") from None
    attrs: dict[str, Any] = {"source": path.name, "source_sha256": hashlib.sha256(data).hexdigest()}
    if b"\0" in data and not upload:
        import wfdb

        marks = wfdb.rdann(str(path.resolve().with_suffix("")), path.suffix[1:])
        labels = np.array(marks.symbol)
        beat = np.isin(labels, list("NLRBAaJSVrFejnE/fQ?"))
        rr, ends = intervals_between(marks.sample[beat] / marks.fs)
        normal = np.isin(labels[beat], list("NLRBQ?"))[1:]
        return make_beats(rr, ends, normal, read_as="PhysioNet beat annotations.", **attrs)
    try:
        lines = [line.split() for line in data.decode().replace("\x1a", "").splitlines()]
        table = np.array([line for line in lines if line and line[0][0] != "#"], float)
    except ValueError:
        raise HRVError("This is not a plain list of numbers. Export the RR intervals as text.") from None
    if len(table) < 10:
        raise HRVError(f"Too few beats: {len(table)} values. Give a longer recording.")
    first = table[:, 0]
    if table.shape[1] == 2:
        return make_beats(60000 / table[:, 1], first, read_as="Time (s) and heart rate (bpm).", **attrs)
    if np.all(np.diff(first) > 0):
        rr, ends = intervals_between(first / (1000 if np.median(np.diff(first)) > 10 else 1))
        return make_beats(rr, ends, read_as="Beat times.", **attrs)
    rr = first * (1000 if np.median(first) < 10 else 1)
    skip = int(rr[0] > 5000)
    return make_beats(rr[skip:], np.cumsum(rr)[skip:] / 1000, read_as="RR intervals.", **attrs)
