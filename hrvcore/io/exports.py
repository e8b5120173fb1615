"""Programs whose exports are tables, but need a word of explanation: Empatica E4 and Kubios."""

import re
from dataclasses import replace

from hrvcore.errors import HRVError
from hrvcore.io.cells import number_of
from hrvcore.io.clocks import UNIX, find_start
from hrvcore.io.columns import from_table
from hrvcore.io.findings import Finding
from hrvcore.io.options import Options
from hrvcore.io.sources import File
from hrvcore.io.tables import parse_table

_EMPATICA = re.compile(
    r'^ *"?(\d{9,10}(?:[.,]\d+)?|\d{4}-[-\d :.T]{14,24})"? *[,;\t| ][ "]*IBI[^\w\n]*$', re.I | re.M
)


def read_empatica(file: File, options: Options) -> Finding | None:
    """IBI.csv: the start time, then for each accepted beat its offset and its interval, in s."""
    header = _EMPATICA.search(file.text[:1000]) if file.text else None
    if not file.text or not header:
        return None
    table = parse_table(file.text[header.end() :])
    names = ("time (s)", "IBI (s)")
    table.columns[:2] = [
        replace(column, name=name) for column, name in zip(table.columns, names, strict=False)
    ]
    table.start = UNIX.iso(number_of(header[1])) or find_start(f"{header[1].strip()}Z")
    finding = from_table(table, options)
    finding.what = f"an Empatica E4 file, {finding.what}"
    return finding


def read_kubios(file: File, options: Options) -> Finding | None:
    """The RR series near the end of a Kubios report."""
    if not file.text or not re.search(
        r"HRV ANALYSIS RESULTS.*\n(?:.*\n){0,4}.*Kubios", file.text[:2000], re.I
    ):
        return None
    series = re.search(r"RR INTERVAL DATA.*", file.text, re.I)
    if not series:
        raise HRVError(
            "This Kubios report holds results but no RR series. Open the recording that it was made from."
        )
    report = file.text[: series.start()]
    table = parse_table(file.text[series.end() :])
    table.remarks.clear()
    if measured := re.search(r"Measurement date:(.*)", report, re.I):
        table.start = find_start(measured[1])
    finding = from_table(table, options)
    finding.what = f"a Kubios report, {finding.what}"
    correction = re.search(r"(?:Artifact|Beat) correction: *([^,;\n]{1,60})", report, re.I)
    if correction and correction[1].strip().lower() != "none":
        finding.notes.append(f"Kubios may already have corrected these intervals ({correction[1].strip()}).")
    return finding
