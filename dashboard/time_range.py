"""The stretch of time in view, which both the user and the server may move."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from weakref import WeakKeyDictionary, WeakValueDictionary

from bokeh import models

from dashboard.figures import SHARED_TIME
from dashboard.state import State

# One range for all the time plots of a document makes them move together without asking the server.
_RANGES: WeakKeyDictionary[Any, Any] = WeakKeyDictionary()
# Ranges that the server itself is moving, whose changes are not the user's.
_MOVING: set[Any] = set()
# A move of the server's and a zoom can cross on the way, which would leave each side with the other's. So each
# move comes with a tag, to which the browser adds what it then shows.
_RECEIPT = "if (cb_obj.tags.length == 1) cb_obj.tags = [cb_obj.tags[0], cb_obj.start, cb_obj.end]"


def time_range(state: State, document: Any) -> Any:
    """The x-range of every time plot of this state in this document. The user's zoom goes to ``state.span``."""
    ranges = _RANGES.setdefault(document, WeakValueDictionary())
    if (shared := ranges.get(state.name)) is not None:
        return shared
    shared = ranges[state.name] = models.Range1d(*state.span, min_interval=1, name=SHARED_TIME)

    def follow(attr: str, old: float, new: float) -> None:
        if shared not in _MOVING and shared.start < shared.end:
            state.span = (shared.start, shared.end)

    def check_receipt(attr: str, old: list[Any], new: list[Any]) -> None:
        if new[1:] and new[1:] != [shared.start, shared.end]:
            with _moving(shared):
                shared.trigger("start", shared.start, shared.start)
                shared.trigger("end", shared.end, shared.end)

    shared.on_change("start", follow)
    shared.on_change("end", follow)
    shared.on_change("tags", check_receipt)
    shared.js_on_change("tags", models.CustomJS(code=_RECEIPT))
    return shared


def move_to_span(shared: Any, state: State) -> None:
    """Bring the range to the state's span."""
    (start, end), home = state.span, state.whole_span
    shared.update(reset_start=home[0], reset_end=home[1])
    if (shared.start, shared.end) != (start, end):
        with _moving(shared):
            shared.update(start=start, end=end, tags=[f"{start} {end}"])


@contextmanager
def _moving(shared: Any) -> Iterator[None]:
    _MOVING.add(shared)
    try:
        yield
    finally:
        _MOVING.discard(shared)
