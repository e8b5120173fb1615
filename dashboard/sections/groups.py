"""Several recordings in labelled groups."""

from collections import defaultdict
from functools import partial
from pathlib import PurePosixPath
from typing import Any, NamedTuple

import pandas as pd
import panel as pn
import param

import hrvcore as hrv
from dashboard import markup, parts, plots
from dashboard.calls import Call, Named, settings_source
from dashboard.jobs import outcome_of
from dashboard.plots.colours import series_colours
from dashboard.plots.study import with_unit
from dashboard.recordings import File, embedded_source
from dashboard.sections import contrasts
from dashboard.sections.base import Block, Section, Values

_MOST_RECORDINGS = 500
_DESIGNS: dict[str, dict[str, Any]] = {
    "independent groups": {},
    "paired by file name": {"paired_by": "subject"},
    "group × second label": {"by": ["group", "second"]},
}


class Member(NamedTuple):
    """One recording of the study. Its subject is its file's name without the ending."""

    files: list[File]
    group: str
    second: str
    subject: str


class GroupsSection(Section):
    title = "Groups"
    intro = (
        "Type a group's name and drop its recordings, then do the same for the next group. All are analysed with "
        "the sidebar's settings. For a paired test, a subject's files share their name up to the ending."
    )
    group = param.Parameter("group 1")
    second = param.Parameter("")
    design = param.Parameter(next(iter(_DESIGNS)))
    measure = param.Parameter(contrasts.FIRST_MEASURE)
    members: dict[str, Member] = param.Parameter({})
    version = param.Parameter(None, doc="Stands for the members' contents in caches")
    _testable = False

    def controls(self) -> list[Any]:
        widgets = pn.widgets
        clear = parts.widget(widgets.Button, "Remove all", width=100, margin=(23, 0, 0, 0))
        clear.on_click(lambda _: self._keep({}))
        return [
            parts.row(
                self.option(
                    "group",
                    widgets.TextInput,
                    "Group",
                    "For the next files dropped",
                    max_length=60,
                    width=170,
                ),
                self.option(
                    "second",
                    widgets.TextInput,
                    "Second label",
                    "Only for a two-way ANOVA",
                    max_length=60,
                    width=170,
                ),
                self.drop_zone("Drop this group's recordings here, or click", list, self.add),
                clear,
            ),
            parts.row(
                self.option(
                    "design", widgets.Select, "Design", "Decides which tests apply", options=list(_DESIGNS)
                ),
                self.option("measure", widgets.Select, "Measure", "What is drawn and tested", width=380),
            ),
        ]

    def add(self, files: list[File]) -> None:
        """Add files to the current group. A header and the files named like it are one PhysioNet record."""
        headers = {PurePosixPath(file.name).stem for file in files if file.name.lower().endswith(".hea")}
        records = defaultdict(list)
        for file in files:
            stem = PurePosixPath(file.name).stem
            records[stem if stem in headers else file.name].append(file)
        group, second = self.group.strip() or "unnamed", self.second.strip()
        members = self.members | {
            "/".join(filter(None, (group, second, name))): Member(
                own, group, second, PurePosixPath(own[0].name).stem
            )
            for name, own in records.items()
        }
        size, limit = (
            sum(len(file.content) for member in members.values() for file in member.files),
            self.state.limits.upload_mb,
        )
        if size > limit * 1e6 or len(members) > _MOST_RECORDINGS:
            raise hrv.HRVError(
                f"The groups would hold more than {limit} MB or {_MOST_RECORDINGS} recordings. Use hrvcore batch "
                "for a study of that size."
            )
        self._keep(members)

    def _keep(self, members: dict[str, Member]) -> None:
        self.param.update(members=members, version=object())
        self.refresh()

    def own_data(self) -> object:
        return self.version

    def setup_code(self) -> list[str]:
        def source(file: File) -> str:
            return embedded_source(file) if self.self_contained else repr(file.name)

        files = "".join(
            f"    {name!r}: [{', '.join(map(source, member.files))}],\n"
            for name, member in self.members.items()
        )
        labels = "".join(f"    {row!r},\n" for row in self._labels())
        return [f"files = {{\n{files}}}", f"labels = pd.DataFrame([\n{labels}])"]

    def _labels(self) -> list[dict[str, str]]:
        return [
            {"file": name, "group": member.group, "second": member.second, "subject": member.subject}
            for name, member in self.members.items()
        ]

    def calls(self) -> dict[str, Call]:
        if not self.members:
            raise hrv.HRVError("There are no recordings in any group yet. Drop some above.")
        files = {name: [file.opened() for file in member.files] for name, member in self.members.items()}
        # Verdicts on single beats belong to the recording at the top of the page.
        settings = hrv.Settings.from_preset(self.state.settings, keep=(), reject=())
        preset = Named(settings_source(settings, self.state.preset), settings)
        labels = Named("labels", pd.DataFrame(self._labels()))
        return {
            "table": Call(
                "batch", Named("files", files), groups=labels, jobs=1, progress=False, preset=preset
            )
        }

    def _tests(self, table: Any) -> Call:
        return Call("compare_groups", Named("table", table), measures=[self.measure], **_DESIGNS[self.design])

    def closing_code(self) -> list[str]:
        if not self._testable:
            return ["table"]
        return [
            f"tests = {self._tests(None).source}",
            "print(tests.mean_value.to_pandas(), tests.anova_p.to_pandas())",
            "table",
        ]

    def blocks(self, values: Values) -> list[Block]:
        table = values["table"]
        units, names = table.attrs["units"], table.attrs["long_names"]
        measure = self.choose("measure", {words: name for name, words in names.items()})
        shown = dict.fromkeys([measure, "mean_hr", "rmssd", "corrected_percent"])
        columns = {"Recording": table["recording"], "Group": table["group"]}
        columns |= {with_unit(name, units[name]): table[name] for name in shown}
        columns["Notes"] = [
            error or warned for error, warned in zip(table["error"], table["warnings"], strict=True)
        ]
        failed = int((table["error"] != "").sum())
        problem = (
            f"{failed} of {len(table)} recordings could not be analysed; the notes say why." if failed else ""
        )
        rows = markup.joined(markup.note(problem, "warning"), markup.table("Recordings", columns))

        tests = outcome_of(self._tests(table).run)
        self._testable = not isinstance(tests, hrv.HRVError)
        if not self._testable:
            return [markup.joined(markup.note(str(tests), "warning"), rows)]
        one = tests.sel(measure=measure)
        labels = table["group"] + " / " + table["second"] if "by" in _DESIGNS[self.design] else table["group"]
        unit = partial(with_unit, unit=units[measure])
        described = {"Group": one["group"].values, "n": one["n"].values}
        described |= {
            unit(title): one[name].values
            for title, name in (("Mean", "mean_value"), ("SD", "sd"), ("Median", "median_value"))
        }
        anova = {"Effect": one["effect"].values, "F": one["f"].values}
        anova["df"] = [
            f"{a:g}, {b:g}" for a, b in zip(one["df"].values, one["df_residual"].values, strict=True)
        ]
        anova |= {"p": one["anova_p"].values, "Partial η²": contrasts.intervals(one, "eta_squared")}
        pairs = contrasts.effect_columns(one, t_p_adjusted="p, t test", rank_p_adjusted="p, rank test")
        return [
            (
                plots.distributions.drawing(table[measure], labels, name=contrasts.measure_label(one)),
                markup.joined(
                    markup.table("Groups", described, series_colours(labels)), markup.table("ANOVA", anova)
                ),
            ),
            markup.joined(
                markup.table("Pairs, with 95 % intervals", pairs),
                markup.note(
                    "These p values are corrected (Holm) for the pairs of this one measure. If you try several "
                    "measures, correct for them too: compare_groups does when given them all.",
                    "hint",
                ),
                self.new_warnings(tests),
                rows,
            ),
        ]
