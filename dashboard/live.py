"""A pane that renders a Drawing through HoloViews once, and afterwards sends only its numbers."""

from collections.abc import Callable
from typing import Any, ClassVar, NamedTuple
from weakref import WeakKeyDictionary, WeakValueDictionary

import holoviews as hv
import numpy as np
import panel as pn
from bokeh import events, models

from dashboard.plots.drawing import Drawing
from dashboard.state import State

# One range for all the time plots of a document makes them move together without asking the server.
_TIME_RANGES: WeakKeyDictionary[Any, Any] = WeakKeyDictionary()


class _Rendered(NamedTuple):
    shape: object
    figure: Any
    sources: list[Any]
    colours: Any


class LivePlot(pn.pane.Pane):
    """``on_tap`` gets the point that was clicked, and ``on_drag`` the stretch of time that was dragged out."""

    _updates: ClassVar[bool] = True
    priority: ClassVar[bool] = False

    def __init__(
        self,
        drawing: Drawing,
        state: State,
        on_tap: Callable[[float, float], None] | None = None,
        on_drag: Callable[[float, float], None] | None = None,
    ) -> None:
        super().__init__(drawing, sizing_mode="stretch_width", margin=(2, 0))
        self._state, self._on_tap, self._on_drag = state, on_tap, on_drag
        self._rendered: dict[str, _Rendered] = {}

    @classmethod
    def applies(cls, obj: Any) -> bool:
        return isinstance(obj, Drawing)

    def _get_model(self, doc: Any, root: Any = None, parent: Any = None, comm: Any = None) -> Any:
        holder = models.Column(sizing_mode="stretch_width", margin=self.margin, min_width=300)
        ref = (root or holder).ref["id"]
        self._models[ref] = holder, parent
        self._draw(ref, holder, doc)
        return holder

    def _update(self, ref: str, model: Any) -> None:
        self._draw(ref, model, pn.state._views[ref][2])

    def _cleanup(self, root: Any = None) -> None:
        super()._cleanup(root)
        if root is not None:
            self._rendered.pop(root.ref["id"], None)

    def _draw(self, ref: str, holder: Any, document: Any) -> None:
        drawing: Drawing = self.object
        rendered = self._rendered.get(ref)
        if rendered is None or rendered.shape != drawing.shape:
            rendered = self._rendered[ref] = self._render(drawing, document)
            holder.children = [rendered.figure]
        for source, layer in zip(rendered.sources, drawing.layers, strict=True):
            if not all(_same(source.data[name], values) for name, values in layer.columns.items()):
                source.data = dict(layer.columns)
        if drawing.colour:
            rendered.colours.update(low=drawing.colour.limits[0], high=drawing.colour.limits[1])
        _set_range(rendered.figure.y_range, drawing.y.limits, drawing.y.limits)
        if drawing.x.time:
            # The state's span, not the drawing's: the user may have moved on while this was being drawn.
            _set_range(rendered.figure.x_range, self._state.span, self._state.whole_span)
        else:
            _set_range(rendered.figure.x_range, drawing.x.limits, drawing.x.limits)

    def _render(self, drawing: Drawing, document: Any) -> _Rendered:
        plot = hv.renderer("bokeh").get_plot(drawing.to_holoviews())
        # HoloViews ties a plot to the current document, which would keep each one until the visitor leaves.
        plot.document = None
        figure, parts = plot.state, [subplot.handles for subplot in plot.subplots.values()]
        if drawing.x.time:
            figure.x_range = self._time_range(document)
        if tap := self._on_tap:
            figure.on_event(events.Tap, lambda event: tap(event.x, event.y))
        if drag := self._on_drag:
            select = models.BoxSelectTool(dimensions="width", renderers=[], description="Drag out an episode")
            figure.add_tools(select)
            figure.toolbar.active_drag = select
            figure.on_event(
                events.SelectionGeometry,
                lambda event: drag(event.geometry["x0"], event.geometry["x1"]) if event.final else None,
            )
        colours = figure.select_one(models.ColorBar).color_mapper if drawing.colour else None
        return _Rendered(drawing.shape, figure, [part["source"] for part in parts], colours)

    def _time_range(self, document: Any) -> Any:
        ranges = _TIME_RANGES.setdefault(document, WeakValueDictionary())
        if (shared := ranges.get(self._state.name)) is None:
            state = self._state
            shared = ranges[state.name] = models.Range1d(*state.span, min_interval=1, name="time")

            def follow(attr: str, old: float, new: float) -> None:
                if "setting" not in shared.tags and shared.start < shared.end:
                    state.span = (shared.start, shared.end)

            shared.on_change("start", follow)
            shared.on_change("end", follow)
        return shared


def _set_range(drawn: Any, limits: tuple[float, float], home: tuple[float, float]) -> None:
    drawn.update(reset_start=home[0], reset_end=home[1])
    if (drawn.start, drawn.end) != limits:
        drawn.tags.append("setting")
        drawn.update(start=limits[0], end=limits[1])
        drawn.tags.remove("setting")


def _same(sent: Any, values: Any) -> bool:
    if isinstance(values, list) and all(isinstance(value, str) for value in values[:1]):
        return list(sent) == values
    return np.array_equal(sent, values, equal_nan=True)
