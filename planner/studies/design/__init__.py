"""Which instances and methods a study has, and under which settings."""

from planner.studies.design.definition import Design, design
from planner.studies.design.sweeps import Case, expand

__all__ = ["Case", "Design", "design", "expand"]
