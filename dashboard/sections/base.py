"""What every section does: compute when open and out of date, draw, and show its Python."""

from collections.abc import Callable, Hashable, Iterable, Mapping
from functools import partial
from typing import Any, ClassVar, Self

import panel as pn
import xarray as xr

import hrvcore as hrv
from dashboard import markup, parts
from dashboard.calls import Call, Named, settings_named, settings_source
from dashboard.downloads import saved
from dashboard.dropzone import DropZone
from dashboard.jobs import QUICK, SLOW, Job, outcome_of
from dashboard.jupyter import load_scripts
from dashboard.live import LivePlot
from dashboard.markup import Html
from dashboard.memory import BoundedCache
from dashboard.plots.drawing import Drawing
from dashboard.recordings import File, Recording, embedded_source, episodes_source
from dashboard.state import State

Block = Drawing | Html | tuple[Drawing | Html, ...]  # a tuple stands side by side
Values = dict[str, Any]
IMPORTS = "import pandas as pd\n\nimport hrvcore as hrv\nfrom dashboard import plots"


class Section(pn.viewable.Viewer):
    """A subclass names its ``calls`` and turns their values into ``blocks``."""

    title: ClassVar[str]
    intro: ClassVar[str]
    # The settings, or with "all" whole stages of them, that its calls read. A change to any other costs nothing.
    reads: ClassVar[tuple[str, ...]] = (
        "all clean",
        "all signal",
        "all transform",
        "all bands",
        "all scalogram",
        "all spectrum",
    )
    starts_open: ClassVar[bool] = False
    uses_episodes = False
    # Whether its Python holds the visitor's files, rather than naming them.
    self_contained = False

    def __init__(self, state: State, number: int, siblings: Mapping[str, "Section"], **options: Any) -> None:
        super().__init__(**options)
        self.state, self.number, self.siblings = state, number, siblings
        self._widgets: dict[str, Any] = {}
        self._choosing = False
        self.values: Values = {}
        self._outcome: Values | hrv.HRVError | None = None  # None while the work is under way
        self._keys: list[Hashable] | None = None
        self._job, self._redraw = Job(QUICK if self.starts_open else SLOW), Job(QUICK)
        self._status, self._code, self._blocks = parts.text(), parts.text(), parts.column()
        self._layout: list[object] = []
        self._panes: list[Any] = []
        self.card = parts.fold(f"{number}&ensp;{self.title}", size=17)
        self.card.param.watch(lambda _: self.refresh(), "collapsed")
        state.param.watch(self._follow, ["result", "episodes", "pinned", "span"])

    def controls(self) -> list[Any]:
        """The section's own widgets, built when it is first opened."""
        return []

    def calls(self) -> dict[str, Call]:
        """The calls to hrvcore, by the names of the variables that get their values. May raise an HRVError."""
        return {}

    def blocks(self, values: Values) -> list[Block]:
        """The figures and tables."""
        raise NotImplementedError

    def standing_blocks(self) -> list[Block]:
        """Figures that come first, and stay even when the calls are refused."""
        return []

    def own_data(self) -> object:
        """What stands in caches for files that were dropped on this section, if any were."""
        return None

    def setup_code(self) -> list[str]:
        """Lines that define what the calls need beyond ``beats`` and ``settings``."""
        return []

    def closing_code(self) -> list[str]:
        """Lines that show the values."""
        return []

    def gestures(self) -> dict[str, Callable[[float, float], None]]:
        """What a click (``on_tap``) or a drag (``on_drag``) on a time plot does."""
        return {}

    def call(self, function: str, *arguments: Any, **keywords: Any) -> Call:
        """A call on the current beats with the current settings."""
        beats, settings = Named("beats", self.state.recording.beats), Named("settings", self.state.settings)
        return Call(function, beats, *arguments, **{"preset": settings} | keywords)

    def option(
        self, name: str, kind: type[pn.widgets.Widget], label: str, help: str, **options: Any
    ) -> pn.Column:
        """A widget with its line of help, bound to the section's parameter of that name."""
        width = options.pop("width", 220)
        if kind is pn.widgets.Select:
            options.setdefault("options", [getattr(self, name)])
        control = self._widgets[name] = parts.widget(kind, label, **{"value": getattr(self, name)} | options)
        control.param.watch(lambda event: None if self._choosing else setattr(self, name, event.new), "value")
        self.param.watch(lambda event: control.param.update(value=event.new), name)
        self.param.watch(lambda _: None if self._choosing else self.refresh(), name)
        return parts.column(control, parts.text(markup.note(help, "hint")), sizing_mode=None, width=width)

    def choose(self, name: str, options: list[Any] | dict[str, Any], value: Any = None) -> Any:
        """Offer options that depend on the results, and give the one chosen: the first, if the last one is gone."""
        if value is None:
            allowed = list(options.values()) if isinstance(options, dict) else options
            value = getattr(self, name) if getattr(self, name) in allowed else allowed[0]
        self._choosing = True
        if name in self._widgets:
            self._widgets[name].param.update(options=options, value=value)
        setattr(self, name, value)
        self._choosing = False
        return value

    def drop_zone(
        self, label: str, read: Callable[[list[File]], Any], take: Callable[[Any], None]
    ) -> pn.Column:
        """A place to drop files, which are read in the background. A refusal shows under it."""
        message, job = parts.text(), Job()

        def finish(outcome: Any) -> None:
            if not isinstance(outcome, hrv.HRVError):
                outcome = outcome_of(partial(take, outcome))
            message.object = markup.note(str(outcome or ""), "error")

        def start(files: list[File]) -> None:
            message.object = markup.note("Reading…", "busy")
            job.request(partial(read, files), finish)

        return parts.column(
            DropZone(label, self.state.limits.upload_mb, start, finish),
            message,
            sizing_mode=None,
            width=320,
            margin=(4, 0),
        )

    def main_warnings(self) -> Html:
        """The warnings of the main result."""
        return markup.warnings(self.state.result.attrs["warnings"].splitlines())

    def new_warnings(self, *results: xr.Dataset, other_than: Iterable[str] = ()) -> Html:
        """The warnings of these results, less those in the first section and those named."""
        shown = [*self.state.result.attrs["warnings"].splitlines(), *other_than]
        lines = (line for result in results for line in result.attrs.get("warnings", "").splitlines())
        return markup.warnings(line for line in lines if line not in shown)

    def body_code(self) -> str:
        """The section's Python, given the imports, ``beats`` and ``settings``."""
        assignments = [f"{name} = {call.source}" for name, call in self.calls().items()]
        episodes = []
        if self.uses_episodes:
            table = self.state.episodes
            episodes.append(
                f"episodes = {(not self.self_contained and table.attrs.get('source')) or episodes_source(table)}"
            )
        return "\n".join([*episodes, *self.setup_code(), *assignments, *self.closing_code()])

    def source_of(self, recording: Recording) -> str:
        """An expression for a recording's beats."""
        if recording.example or not self.self_contained:
            return recording.source
        return f"loaded({embedded_source(File('beats.nc', saved(recording.beats, '.nc')))})"

    def code(self) -> str:
        """Python that gives the section's numbers."""
        source = self.state.recording.source
        beats = f"beats = {source}" if source else "# beats: those that you gave to Dashboard"
        settings = settings_source(self.state.settings, self.state.preset)
        body = self.body_code()
        imports = IMPORTS if "pd." in body else IMPORTS.partition("\n\n")[2]
        return f"{imports}\n\n{beats}\nsettings = {settings}\n{body}"

    def copy_for(self, state: State) -> Self:
        """The section with the same choices, on another state."""
        return type(self)(state, self.number, {}, **self.param.values())

    def computed_blocks(self) -> list[Block]:
        """Compute and draw at once, with no page."""
        self.values = self.prepared()()
        return self.standing_blocks() + self.blocks(self.values)

    def prepared(self) -> Callable[[], Values]:
        """The section's work for the state as it is now, to be done on any thread."""
        calls, known = self.calls(), {"result": self.state.result}
        keyed = dict(zip(calls, zip(self._keys_of(calls), calls.values(), strict=True), strict=True))
        cache = self.state.own_results if self.own_data() else self.state.cache_for(self.state.recording)
        return partial(_evaluate, keyed, cache, known)

    def open(self, patience: float = 0.0) -> None:
        """Unfold the section, waiting up to ``patience`` seconds for its values."""
        self.refresh(patience, opening=True)
        self.card.collapsed = False

    def refresh(self, patience: float = 0.0, *, opening: bool = False) -> None:
        """Bring the section up to date, if it is open."""
        if self.card.collapsed and not opening:
            return
        if not self.card.objects:
            intro = parts.text(markup.note(self.intro))
            self.card.objects = [
                intro,
                *self.controls(),
                self._status,
                self._blocks,
                parts.fold("Python", self._code),
            ]
        calls = outcome_of(self.calls)
        if isinstance(calls, hrv.HRVError):
            self._show_at_once(calls)
        elif list(calls) == ["result"]:
            self._show_at_once({"result": self.state.result})
        elif (keys := self._keys_of(calls)) != self._keys:
            self._keys, self._outcome = keys, None
            if not self.starts_open:
                self._status.object = markup.note("Computing…", "busy")
                self._blocks.styles = self._blocks.styles | {"opacity": "0.4"}
            self._job.request(self.prepared(), self._show, patience=patience)
        elif isinstance(self._outcome, dict):
            self._show(self._outcome | ({"result": self.state.result} if "result" in calls else {}))
        elif self._outcome is not None:
            self._show(self._outcome)

    def _show_at_once(self, outcome: Values | hrv.HRVError) -> None:
        self._job.cancel()
        self._keys = None
        self._show(outcome)

    def _follow(self, *changes: Any) -> None:
        if any(change.name != "span" for change in changes):
            self.refresh()
        elif any(isinstance(pane, LivePlot) and pane.object.x.time for pane in self._panes):
            # A drag moves the span many times a second. Going round by a job draws only the latest.
            self._redraw.request(lambda: None, lambda _: self.refresh())

    def _keys_of(self, calls: dict[str, Call]) -> list[Hashable]:
        episodes = self.uses_episodes and episodes_source(self.state.episodes)
        inputs = (self.state.recording.key, self.own_data(), episodes)
        keys: list[Hashable] = []
        for call in calls.values():
            names = settings_named(("all clean",) if call.function == "clean" else self.reads)
            keys.append((inputs, call.source, *(getattr(self.state.settings, name) for name in names)))
        return keys

    def _show(self, outcome: Values | hrv.HRVError) -> None:
        self._outcome = outcome
        blocks = outcome if isinstance(outcome, hrv.HRVError) else outcome_of(partial(self.blocks, outcome))
        self._blocks.styles = self._blocks.styles | {"opacity": "1"}
        if isinstance(blocks, hrv.HRVError):
            # Figures of other settings must not stay under a message that is easily scrolled past.
            self.values, self._status.object, self._code.object = {}, markup.note(str(blocks), "warning"), ""
            self._place(self.standing_blocks())
        elif not isinstance(outcome, hrv.HRVError):
            self.values, self._status.object, self._code.object = outcome, "", markup.python(self.code())
            self._place(self.standing_blocks() + blocks)

    def _place(self, blocks: list[Block]) -> None:
        """Send new contents to the panes that are there, and make new panes only when the layout changes."""
        rows = [block if isinstance(block, tuple) else (block,) for block in blocks]
        layout: list[object] = [[type(item) for item in row] for row in rows]
        if layout == self._layout:
            for pane, item in zip(self._panes, (item for row in rows for item in row), strict=True):
                pane.object = item
            return
        panes = [[self._pane(item) for item in row] for row in rows]
        self._layout, self._panes = layout, [pane for row in panes for pane in row]
        self._blocks.objects = [row[0] if len(row) == 1 else parts.row(*row) for row in panes]

    def _pane(self, item: Drawing | Html) -> Any:
        if isinstance(item, Drawing):
            return LivePlot(item, self.state, **(self.gestures() if item.x.time else {}))
        return parts.text(item)

    def __panel__(self) -> pn.Card:
        load_scripts()
        return self.card


def _evaluate(calls: dict[str, tuple[Hashable, Call]], cache: BoundedCache, known: Values) -> Values:
    values = {}
    for name, (key, call) in calls.items():
        values[name] = known[name] if name in known else cache.get(key)
        if values[name] is None:
            values[name] = cache[key] = call.run()
    return values
