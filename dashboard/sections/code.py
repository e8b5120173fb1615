"""The Python that gives a section's numbers."""

from typing import TYPE_CHECKING

from dashboard.calls import settings_source
from dashboard.recordings import episodes_source

if TYPE_CHECKING:
    from dashboard.sections.base import Section

IMPORTS = "import pandas as pd\n\nimport hrvcore as hrv\nfrom dashboard import plots"


def body_of(section: "Section") -> str:
    """The section's Python, given the imports, ``beats`` and ``settings``."""
    lines = []
    if section.uses_episodes:
        table = section.state.episodes
        named = not section.self_contained and table.attrs.get("source")
        lines.append(f"episodes = {named or episodes_source(table)}")
    assignments = [f"{name} = {call.source}" for name, call in section.calls().items()]
    return "\n".join([*lines, *section.setup_code(), *assignments, *section.closing_code()])


def script_of(section: "Section") -> str:
    """The section's Python, from the imports on."""
    state, body = section.state, body_of(section)
    source = state.recording.source
    beats = f"beats = {source}" if source else "# beats: those that you gave to Dashboard"
    imports = IMPORTS if "pd." in body else IMPORTS.partition("\n\n")[2]
    return f"{imports}\n\n{beats}\nsettings = {settings_source(state.settings, state.preset)}\n{body}"
