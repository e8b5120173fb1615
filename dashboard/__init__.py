"""The hrvcore dashboard: ``Dashboard(beats)`` is the whole page, and ``plots`` draws its figures alone."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
