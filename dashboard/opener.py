"""Choosing the recording: an upload, the options that settle how it is read, or an example."""

from functools import partial
from typing import Any

import panel as pn

import hrvcore as hrv
from dashboard import markup, parts
from dashboard.calls import SETTING_FIELDS
from dashboard.dropzone import DropZone
from dashboard.recordings import of_example
from dashboard.state import State, Unreadable

_AUTOMATIC = "automatic"
_READ_CHOICES = {"kind": ("rr", "times", "rate", "ecg"), "unit": ("ms", "s", "samples", "bpm")}
_READ_LABELS = {
    "kind": "The numbers are",
    "unit": "Their unit",
    "column": "Column or channel",
    "fs": "Samples a second (Hz)",
}


class Opener(pn.viewable.Viewer):
    """The top of the sidebar."""

    def __init__(self, state: State) -> None:
        super().__init__()
        self._state = state
        self._message, self._question = parts.text(), parts.column()
        self._overrides = parts.fold("Read it another way")
        examples = {"": ""} | {name: name for name in hrv.EXAMPLES}
        self._example = parts.widget(pn.widgets.Select, "Or a simulated example", options=examples)
        state.param.watch(self._show, ["problem", "recording"])
        self._show()
        self._example.param.watch(self._choose_example, "value")

    def __panel__(self) -> pn.Column:
        state = self._state
        zone = DropZone(
            "Drop a recording here, or click", state.limits.upload_mb, state.ask_upload, self._refuse
        )
        return parts.column(zone, self._message, self._question, self._overrides, self._example)

    def _refuse(self, refusal: hrv.HRVError) -> None:
        self._state.problem = refusal

    def _choose_example(self, event: Any) -> None:
        if event.new and event.new != self._state.recording.example:
            self._state.ask(partial(of_example, event.new))

    def _show(self, *_: Any) -> None:
        state, problem = self._state, self._state.problem
        unreadable = isinstance(problem, Unreadable)
        if problem is not None and (unreadable or problem.option not in SETTING_FIELDS):
            self._message.object = markup.note(str(problem), "error")
        else:
            hint = "RR list, device export, PhysioNet record (its files together) or ECG"
            self._message.object = markup.note(hint, "hint")
        if problem is None:
            self._example.value = state.recording.example or ""

        asking = (
            problem.option if problem is not None and unreadable and problem.option in _READ_LABELS else None
        )
        choices = problem.choices if problem is not None else ()
        self._question.objects = [self._option(asking, choices, "choose…")] if asking and state.upload else []
        self._overrides.visible = bool(state.upload)
        self._overrides.objects = [
            self._option(name, (), _AUTOMATIC) for name in _READ_LABELS if state.upload
        ]

    def _option(self, name: str, choices: tuple[object, ...], unset: str) -> pn.widgets.Widget:
        """A widget that reads the upload again with one more option."""
        state, label = self._state, _READ_LABELS[name]
        value = state.read_options.get(name)
        control: pn.widgets.Widget
        if choices := choices or _READ_CHOICES.get(name, ()):
            options = {unset: None} | {str(choice): choice for choice in choices}
            control = parts.widget(
                pn.widgets.Select, label, options=options, value=value if value in choices else None
            )
        elif name == "fs":
            control = parts.widget(pn.widgets.FloatInput, label, value=value, placeholder=unset, step=1)
        else:
            control = parts.widget(pn.widgets.TextInput, label, value=str(value or ""), placeholder=unset)

        def read_again(event: Any) -> None:
            options = {**state.read_options, name: event.new}
            state.ask_upload(
                state.upload, **{key: value for key, value in options.items() if value not in (None, "")}
            )

        control.param.watch(read_again, "value")
        return control
