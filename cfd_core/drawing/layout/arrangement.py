"""The name under which planning/report.py imports the order of levels."""

from cfd_core.drawing.layout.levels import levels_of as levels_of
