"""The former place of `against_record`, which the suites' tests import."""

from planner.studies.running.suite_runner import against_record

__all__ = ["against_record"]
