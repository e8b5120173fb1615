"""Polar's .hrm files. The exports of Polar Flow and Polar Sensor Logger are ordinary tables."""

import re

from hrvcore.errors import HRVError
from hrvcore.io.clocks import find_start
from hrvcore.io.columns import from_device
from hrvcore.io.findings import Finding
from hrvcore.io.options import Options
from hrvcore.io.sections import section, section_values, setting
from hrvcore.io.sources import File

_BEAT_BY_BEAT = "238"


def read_hrm(file: File, options: Options) -> Finding | None:
    """The intervals of a recording made in R-R mode."""
    parameters = section(file.text, "Params")
    if parameters is None or (values := section_values(file.text, "HRData")) is None:
        return None
    interval = setting(parameters, "Interval")
    if interval != _BEAT_BY_BEAT:
        held = f"heart rate averaged every {interval} s" if interval not in ("", "204") else "only lap times"
        raise HRVError(
            f"This Polar file holds {held}, and no beat-to-beat intervals (Interval=238). "
            "Record with the watch in R-R mode."
        )
    day = re.sub(r"(\d{4})(\d\d)(\d\d)", r"\1-\2-\3", setting(parameters, "Date"))
    return from_device(
        values, options, "a Polar HRM file", find_start(f"{day} {setting(parameters, 'StartTime')}")
    )
