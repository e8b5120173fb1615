"""The target of ``panel serve``."""

from dashboard.page import served_page

served_page().servable(title="hrvcore")
