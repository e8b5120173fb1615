"""Pure functions from a result of hrvcore to a HoloViews object. The page and the report draw with them too."""

from dashboard.plots.beats import poincare, tachogram
from dashboard.plots.cover import band_gains, packet_tree
from dashboard.plots.power import band_power, lf_hf, scalogram

__all__ = ["band_gains", "band_power", "lf_hf", "packet_tree", "poincare", "scalogram", "tachogram"]
