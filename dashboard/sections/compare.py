"""Methods, wavelets or a pinned setting side by side."""

from typing import Any

import numpy as np
import panel as pn
import param

import hrvcore as hrv
from dashboard import markup, parts, plots
from dashboard.calls import SETTING_FIELDS, Call, Named, differences, settings_source
from dashboard.plots.colours import band_colours, series_colours
from dashboard.plots.comparisons import compared_along
from dashboard.sections.base import Block, Section, Values

_MOST_WAVELETS = 8


class CompareSection(Section):
    title = "Compare"
    intro = (
        "The same recording by several methods or wavelets, averaged over the same windows. Or pin the current "
        "settings, change them in the sidebar, and see what the change does."
    )
    reads = ("all clean", "all signal", "all transform", "all bands")
    subject = param.Parameter("methods")
    methods = param.List(["modwpt", "meyer", "stft"])
    wavelets = param.List(["haar", "d4", "la8", "sym20"])
    band = param.Parameter("HF")
    one = param.Parameter("meyer")

    def controls(self) -> list[Any]:
        widgets = pn.widgets
        subjects = {"methods": "methods", "wavelets": "wavelets", "with the pinned settings": "pinned"}
        subject = self.option(
            "subject", widgets.Select, "Compare", "What to set side by side", options=subjects
        )
        by_subject = {
            "methods": self.option(
                "methods", widgets.MultiChoice, "Methods", "The first is the reference",
                options=list(SETTING_FIELDS["method"].metadata["choices"]), width=330,
            ),
            "wavelets": self.option(
                "wavelets", widgets.MultiChoice, "Wavelets", "The first is the reference",
                options=list(SETTING_FIELDS["wavelet"].metadata["choices"]), max_items=_MOST_WAVELETS, width=330,
            ),
        }  # fmt: skip
        details = [
            self.option("band", widgets.Select, "Band", "The band drawn", width=100),
            self.option("one", widgets.Select, "Bland–Altman", "Against the reference", width=130),
        ]
        pin = parts.widget(
            widgets.Button, "Pin current settings", width=150, margin=(23, 0, 0, 0), color="primary"
        )
        pin.on_click(self._pin)

        def show(*_: Any) -> None:
            for name, control in by_subject.items():
                control.visible = name == self.subject
            for control in details:
                control.visible = self.subject != "pinned"

        self.param.watch(show, "subject")
        show()
        return [parts.row(subject, *by_subject.values(), *details, pin, gap=12)]

    def _pin(self, _: Any) -> None:
        self.state.pinned = self.state.settings
        self.subject = "pinned"

    def calls(self) -> dict[str, Call]:
        if self.subject != "pinned":
            return {"comparison": self.call(f"compare_{self.subject}", list(getattr(self, self.subject)))}
        if self.state.pinned is None:
            raise hrv.HRVError("Nothing is pinned yet. Press “Pin current settings”, then change a setting.")
        # Verdicts on single beats belong to the recording that is open now.
        pinned = hrv.Settings.from_preset(
            self.state.pinned, keep=self.state.settings.keep, reject=self.state.settings.reject
        )
        source = Named(settings_source(pinned, self.state.preset), pinned)
        return {
            "result": self.call("analyze"),
            "pinned": self.call("analyze", scalogram=False, preset=source),
        }

    def closing_code(self) -> list[str]:
        if self.subject == "pinned":
            return [
                "print(result.mean_power.to_series(), pinned.mean_power.to_series())",
                "plots.against_pinned(result, pinned)",
            ]
        return [
            "print(comparison.mean_power.to_pandas())",
            f"print(comparison.r_squared.sel(band={self.band!r}).to_pandas())",
            f"plots.compared_power(comparison, {self.band!r})",
        ]

    def blocks(self, values: Values) -> list[Block]:
        if "pinned" in values:
            return self._pinned_blocks(values["result"], values["pinned"])
        comparison = values["comparison"]
        along = compared_along(comparison)
        names = comparison[along].values.tolist()
        band, one = self.choose("band", comparison["band"].values.tolist()), self.choose("one", names[1:])
        colours, power = series_colours(names), comparison["mean_power"]
        means = {f"{name} ({power.units})": power.sel(band=name).values for name in power["band"].values}
        own = comparison.sel(band=band)
        against = own.sel({f"other_{along}": names[0]})
        agreement = {
            "Bias (ratio)": "bias",
            "Lower limit (ratio)": "limit_low",
            "Upper limit (ratio)": "limit_high",
        }
        first = {along.capitalize(): names}
        return [
            plots.compared_power.drawing(comparison, band, span=self.state.span),
            (
                plots.bland_altman.drawing(comparison, band, one, names[0]),
                markup.joined(
                    markup.table("Mean power", first | means, colours),
                    markup.table(
                        f"r² of log {band} power",
                        first | dict(zip(names, own["r_squared"].values, strict=True)),
                        colours,
                    ),
                ),
            ),
            markup.joined(
                markup.table(
                    f"{band} power against {names[0]}: bias and 95 % limits of agreement",
                    {along.capitalize(): names[1:]}
                    | {title: np.exp(against[name].values[1:]) for title, name in agreement.items()},
                    colours,
                ),
                self.new_warnings(comparison),
            ),
        ]

    def _pinned_blocks(self, result: Any, pinned: Any) -> list[Block]:
        before = hrv.Settings.from_json(pinned.attrs["settings"])
        changed = differences(self.state.settings, before)
        summary = "; ".join(
            f"{name}: {getattr(before, name)} pinned, {now} now" for name, now in changed.items()
        )
        then, now = pinned["mean_power"].to_series().align(result["mean_power"].to_series())
        order = list(dict.fromkeys([*self.state.settings.bands, *before.bands]))
        then, now, unit = then[order], now[order], result["mean_power"].units
        columns = {
            "Band": order,
            f"Pinned ({unit})": then,
            f"Now ({unit})": now,
            "Change (%)": 100 * (now / then - 1),
        }
        return [
            markup.note(
                summary or "The settings are still those that you pinned. Change one in the sidebar."
            ),
            plots.against_pinned.drawing(result, pinned, span=self.state.span),
            markup.joined(
                markup.table("Mean power", columns, band_colours(order)), self.new_warnings(pinned)
            ),
        ]
