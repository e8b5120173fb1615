"""Working inside a notebook."""

import sys
from functools import cache


def in_kernel() -> bool:
    """Whether this code runs in a Jupyter kernel."""
    ipython = sys.modules.get("IPython")
    return ipython is not None and hasattr(ipython.get_ipython(), "kernel")


@cache
def load_scripts() -> None:
    """Put the scripts of Bokeh and Panel into the notebook itself, so that it needs no network."""
    if in_kernel():
        import holoviews as hv
        import panel as pn

        pn.extension(inline=True)
        hv.extension("bokeh", inline=True, logo=False)
