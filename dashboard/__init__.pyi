from . import plots as plots
from .page import Dashboard as Dashboard
