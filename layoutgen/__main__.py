"""`python -m layoutgen`."""

from layoutgen.cli import launch

launch()
