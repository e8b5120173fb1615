"""A recording on the page, with the Python that opens it."""

import base64
import io
import json
import math
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import Any, NamedTuple

import pandas as pd
import xarray as xr

import hrvcore as hrv


class File(NamedTuple):
    """An upload. It is only ever read from memory: its name is never a path on the server."""

    name: str
    content: bytes

    def opened(self) -> io.BytesIO:
        stream = io.BytesIO(self.content)
        stream.name = self.name
        return stream


@dataclass(frozen=True, eq=False)
class Recording:
    """``source`` is a Python expression for the beats; it is empty when they were handed over in Python."""

    beats: xr.Dataset
    source: str = ""
    example: str | None = None
    episodes: pd.DataFrame = field(default_factory=lambda: episode_table([]))
    # Stands for the recording in caches, without keeping its beats alive.
    key: object = field(default_factory=object)

    @property
    def name(self) -> str:
        return str(self.beats.attrs.get("source", "beats"))


def episode_table(records: Any) -> pd.DataFrame:
    """Episodes from records or tuples of start, end and label."""
    table = pd.DataFrame(records, columns=["start", "end", "label"])
    return table.astype({"start": float, "end": float, "label": str}).reset_index(drop=True)


def of_beats(beats: xr.Dataset, source: str = "", example: str | None = None) -> Recording:
    """Beats that are already in memory, with the episodes that they carry."""
    if not isinstance(beats, xr.Dataset):
        raise hrv.HRVError(
            f"Expected beats, but got {type(beats).__name__}. Open a file with hrvcore.read(path)."
        )
    return Recording(beats, source, example, episode_table(json.loads(beats.attrs.get("episodes", "[]"))))


@cache
def of_example(name: str) -> Recording:
    """A simulated example, made once for all visitors."""
    return of_beats(hrv.example(name), f"hrv.example({name!r})", name)


def of_upload(files: Sequence[File], options: Mapping[str, Any]) -> Recording:
    """One uploaded file, or the files of one PhysioNet record."""
    streams = [file.opened() for file in files]
    beats = hrv.read(streams if len(files) > 1 else streams[0], **options)
    return of_beats(beats, read_source([file.name for file in files], options))


def read_source(names: Sequence[str], options: Mapping[str, Any]) -> str:
    """The call that reads these files."""
    arguments = [
        repr(list(names) if len(names) > 1 else names[0]),
        *(f"{key}={value!r}" for key, value in options.items()),
    ]
    return f"hrv.read({', '.join(arguments)})"


def embedded_source(file: File) -> str:
    """An expression that holds the file itself, for the notebook that is exported."""
    return f"unpacked({file.name!r}, {base64.b64encode(zlib.compress(file.content)).decode()!r})"


def episodes_source(episodes: pd.DataFrame) -> str:
    """An expression that holds the episodes themselves."""

    def time(seconds: float) -> str:
        return repr(seconds) if math.isfinite(seconds) else f'float("{seconds}")'

    rows = "".join(
        f"    ({time(start)}, {time(end)}, {label!r}),\n" for start, end, label in episodes.to_numpy(object)
    )
    return f'pd.DataFrame([\n{rows}], columns=["start", "end", "label"])'
