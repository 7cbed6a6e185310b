import pytest

from planner.studies import study as studies


class Here:
    """A backend in this process, which counts its work."""

    def __init__(self):
        self.calls = []

    def width(self):
        return 1

    def call(self, function, *arguments):
        self.calls.append(function.__name__)
        return function(*arguments)

    def close(self):
        pass


@pytest.fixture
def backend(monkeypatch):
    here = Here()
    monkeypatch.setattr(studies, "Processes", lambda count: here)
    monkeypatch.setattr("planner.studies.study.write_tables", lambda study, folder: None)
    monkeypatch.setattr("planner.workers.pool.retire", lambda kind: None)
    return here
