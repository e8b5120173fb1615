"""The ``hrv-dashboard`` command. The page is imported only once the arguments have passed their checks."""

import argparse
import json
import os
import secrets
import sys
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, NoReturn

import hrvcore as hrv

if TYPE_CHECKING:
    from dashboard.recordings import Recording

_PASSWORD_VARIABLE = "HRV_DASHBOARD_PASSWORD"
# Without the letters and digits that are mistaken for each other on a projector.
_PASSWORD_LETTERS = "abcdefghjkmnpqrstuvwxyz23456789"
_READ_FLAGS = {
    "kind": "What the numbers are: rr, times, rate or ecg",
    "unit": "Their unit, such as ms, s or samples",
    "column": "The column or channel, by name or by position from 0",
    "fs": "The file's sampling rate in Hz",
}


def main(argv: Sequence[str] | None = None) -> int:
    """Exit status: 0 for success, 2 for a refusal."""
    words = list(sys.argv[1:] if argv is None else argv)
    try:
        if words[:1] == ["report"]:
            _report(_report_parser().parse_args(words[1:]))
        else:
            _serve(_serve_parser().parse_args(words))
    except hrv.HRVError as refusal:
        print(f"hrv-dashboard: error: {refusal}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    return 0


class _Parser(argparse.ArgumentParser):
    def __init__(self, usage: str, description: str) -> None:
        super().__init__("hrv-dashboard", usage, description, allow_abbrev=False)
        self.add_argument(
            "--preset", default="standard", metavar="NAME", help=", ".join(hrv.Settings.presets())
        )
        self.add_argument(
            "--settings", default="{}", metavar="JSON", help='Changes to it, as in \'{"wavelet": "la8"}\''
        )
        reading = self.add_argument_group("reading", "Only needed where a file is ambiguous.")
        for name, help in _READ_FLAGS.items():
            reading.add_argument(f"--{name}", type=float if name == "fs" else str, help=help)

    def error(self, message: str) -> NoReturn:
        raise hrv.HRVError(f"{message}. See --help.")


def _serve_parser() -> _Parser:
    parser = _Parser(
        "%(prog)s [FILE] [--port N] [--no-browser] [--share] [options]\n       %(prog)s report FILE -o report.html",
        "Open the hrvcore dashboard in a browser.",
    )
    parser.add_argument("file", nargs="?", metavar="FILE", help="The recording to open [a simulated example]")
    parser.add_argument(
        "--port", type=int, metavar="N", help="The port to listen on [5006, or the next free one]"
    )
    parser.add_argument("--no-browser", action="store_true", help="Do not open a browser")
    parser.add_argument(
        "--share",
        action="store_true",
        help=f"Let others on the network in, with the password in {_PASSWORD_VARIABLE} or else a new one",
    )
    return parser


def _report_parser() -> _Parser:
    parser = _Parser(
        "%(prog)s report FILE -o report.html [options]",
        "Write the figures, tables, settings and methods paragraph of a recording as one HTML file.",
    )
    parser.add_argument("file", metavar="FILE", help="A recording in any format that can be read")
    parser.add_argument("-o", "--output", required=True, type=Path, metavar="PATH", help="The report")
    parser.add_argument("--episodes", metavar="FILE", help="Episodes to compare")
    return parser


def _settings(arguments: argparse.Namespace) -> hrv.Settings:
    try:
        changes = dict(json.loads(arguments.settings))
    except (TypeError, ValueError):
        raise hrv.HRVError('--settings must be a JSON object, such as \'{"wavelet": "la8"}\'.') from None
    return hrv.Settings.from_preset(arguments.preset, **changes)


def _opened(arguments: argparse.Namespace) -> "Recording":
    options = {name: value for name in _READ_FLAGS if (value := getattr(arguments, name)) is not None}
    try:
        # The page and the report show the warnings.
        with warnings.catch_warnings(action="ignore", category=hrv.HRVWarning):
            beats = hrv.read(arguments.file, **options)
    except hrv.HRVError as refusal:
        raise hrv.HRVError(
            f"{refusal}" + f" (The flag is --{refusal.option}.)" * (refusal.option in _READ_FLAGS)
        ) from None
    from dashboard.recordings import of_files

    # Visitors see this call, and need not learn the presenter's folders from it.
    shown = Path(arguments.file).name if getattr(arguments, "share", False) else arguments.file
    return of_files(beats, [arguments.file], [shown], options)


def _serve(arguments: argparse.Namespace) -> None:
    settings = _settings(arguments)
    recording = _opened(arguments) if arguments.file else None
    from dashboard.serving import serve

    password = None
    if arguments.share:
        password = os.environ.get(_PASSWORD_VARIABLE) or "".join(
            secrets.choice(_PASSWORD_LETTERS) for _ in range(10)
        )
    serve(
        recording,
        settings,
        arguments.preset,
        port=arguments.port,
        password=password,
        browser=not arguments.no_browser,
    )


def _report(arguments: argparse.Namespace) -> None:
    settings, target = _settings(arguments), arguments.output
    # This also keeps a slip of the hand from writing over the recording.
    if target.suffix.lower() not in (".html", ".htm") or not target.parent.is_dir():
        raise hrv.HRVError(
            f"Cannot write the report to {target}. Give a name that ends in .html, in a folder that exists."
        )
    recording = _opened(arguments)
    from dashboard.contents import make_sections
    from dashboard.recordings import episodes_in
    from dashboard.report import report_of
    from dashboard.state import ALONE, State

    state = State(recording, settings, arguments.preset, ALONE)
    if arguments.episodes:
        state.episodes = episodes_in([arguments.episodes], [arguments.episodes])
    left_out = {"groups", "export"} | ({"episodes"} if state.episodes.empty else set())
    content = report_of([section for name, section in make_sections(state).items() if name not in left_out])
    draft = target.with_name(f".{secrets.token_hex(8)}.draft")
    try:
        draft.write_bytes(content)
        draft.replace(target)
    except OSError as error:
        draft.unlink(missing_ok=True)
        raise hrv.HRVError(f"Cannot write {target}: {error.strerror}. Choose another place.") from None
    for note in state.result.attrs["warnings"].splitlines():
        print(f"warning: {note}", file=sys.stderr)
    print(f"Wrote {target}")
