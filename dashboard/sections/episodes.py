"""Labelled stretches of the recording, and how they differ."""

from typing import Any

import panel as pn
import param

import hrvcore as hrv
from dashboard import markup, parts, plots
from dashboard.calls import Call, Named
from dashboard.plots.colours import series_colours
from dashboard.recordings import File, episode_table
from dashboard.sections import contrasts
from dashboard.sections.base import Block, Section, Values


class EpisodesSection(Section):
    title = "Episodes"
    intro = (
        "Drop a file of episodes, or type a label and drag across the plot below to mark one. The labels are then "
        "compared, with effect sizes and their 95 % intervals."
    )
    reads = ("all clean", "all signal", "all transform", "all bands", "all spectrum")
    uses_episodes = True
    label = param.Parameter("episode")
    per = param.Parameter("minute")
    measure = param.Parameter(contrasts.FIRST_MEASURE)

    def controls(self) -> list[Any]:
        widgets = pn.widgets
        undo, clear = (
            parts.widget(widgets.Button, label, width=100, margin=(23, 0, 0, 0))
            for label in ("Remove last", "Remove all")
        )
        undo.on_click(lambda _: self._keep(self._records()[:-1]))
        clear.on_click(lambda _: self._keep([]))
        return [
            parts.row(
                self.drop_zone("Drop a file of episodes here, or click", self._read, self._load),
                self.option(
                    "label", widgets.TextInput, "Label", "For the next episode dragged out", max_length=60
                ),
                undo,
                clear,
            ),
            parts.row(
                self.option(
                    "per",
                    widgets.Select,
                    "One observation is",
                    "The unit of the statistics",
                    options={"a minute": "minute", "an episode": "episode"},
                ),
                self.option("measure", widgets.Select, "Measure", "What is drawn and compared", width=380),
            ),
        ]

    def gestures(self) -> dict[str, Any]:
        return {"on_drag": self.add}

    def add(self, start: float, end: float) -> None:
        """Mark a stretch with the current label."""
        start, end = round(float(min(start, end)), 1), round(float(max(start, end)), 1)
        if end > start:
            self._keep([*self._records(), (start, end, self.label.strip() or "episode")])

    @staticmethod
    def _read(files: list[File]) -> Any:
        episodes = episode_table(hrv.read_episodes([file.opened() for file in files]))
        names = [file.name for file in files]
        episodes.attrs["source"] = Call("read_episodes", names if len(names) > 1 else names[0]).source
        return episodes

    def _load(self, episodes: Any) -> None:
        self.state.episodes = episodes

    def _records(self) -> list[Any]:
        return list(self.state.episodes.itertuples(index=False, name=None))

    def _keep(self, records: list[Any]) -> None:
        self.state.episodes = episode_table(records)

    def calls(self) -> dict[str, Call]:
        if self.state.episodes.empty:
            raise hrv.HRVError("There are no episodes yet. Drop a file of them, or drag across the plot.")
        return {"by_label": self.call("by_episode", Named("episodes", self.state.episodes), per=self.per)}

    def closing_code(self) -> list[str]:
        return [
            "print(by_label.label_power.to_pandas())",
            f"by_label.hedges_g.sel(measure={self.measure!r}).to_series()",
        ]

    def standing_blocks(self) -> list[Block]:
        return [plots.episodes.drawing(self.state.result, self.state.episodes, span=self.state.span)]

    def blocks(self, values: Values) -> list[Block]:
        found = values["by_label"]
        one = found.sel(measure=self.choose("measure", contrasts.measure_choices(found)))
        labels, per, power = found["label"].values.tolist(), found.attrs["per"], found["label_power"]
        counts = [int((found["episode_label"] == label).sum()) for label in labels]
        means = {f"{band} ({power.units})": power.sel(band=band).values for band in power["band"].values}
        tables = [
            markup.table(
                "Mean band power by label",
                {"Label": labels, f"{per.capitalize()}s": counts} | means,
                series_colours(labels),
            ),
            markup.note(found.attrs["unit_of_analysis"], "hint"),
        ]
        effects = markup.table(
            f"Effect sizes for {one['measure_name'].item()}", contrasts.effect_columns(one)
        )
        # Why some other measure is missing need not be said until that measure is chosen.
        elsewhere = [
            line
            for line in found.attrs["warnings"].splitlines()
            if (names := set(line.partition(" NaN")[0].replace(",", "").split()))
            & set(found["measure"].values)
            and " NaN" in line
            and self.measure not in names
        ]
        return [
            (
                plots.distributions.drawing(
                    one["value"].values, one["episode_label"].values, name=contrasts.measure_label(one)
                ),
                markup.joined(*tables),
            ),
            markup.joined(
                effects if one.sizes["pair"] else markup.Html(),
                self.new_warnings(found, other_than=elsewhere),
            ),
        ]
