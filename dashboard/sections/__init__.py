"""The sections of the page, in order, by the names that ``Dashboard.section`` takes."""

from dashboard.sections.base import Section
from dashboard.sections.cover import CoverSection
from dashboard.sections.power import BandPowerSection, ScalogramSection
from dashboard.sections.recording import RecordingSection

SECTIONS: dict[str, type[Section]] = {
    "recording": RecordingSection,
    "scalogram": ScalogramSection,
    "band_power": BandPowerSection,
    "cover": CoverSection,
}
