"""Both loops price their moves exactly, so at no temperature a plan never gets dearer."""

from dataclasses import replace

import numpy as np
import pytest

import planner
from heuristics import variants
from heuristics.search import annealer, population
from heuristics.search.tables import Tables
from instances.model.compiler import Compiler
from tests import packings


@pytest.mark.parametrize("most_for_trials", [0, 1000], ids=["reinsertion", "trials"])
@pytest.mark.parametrize(("network", "limit"), [("ring:21", None), ("nsfnet:9", None), ("nsfnet:9", 200)])
def test_cold_moves_never_raise_the_energy(network, limit, most_for_trials, monkeypatch):
    monkeypatch.setattr(annealer, "MOST_FOR_TRIALS", most_for_trials)
    problem = Compiler(planner.load(network, sample=70)).pool()
    start = variants.unlimited_start(problem)
    tables = Tables(replace(problem, limits=(limit,) * problem.link_count) if limit else problem)
    cold, energies = annealer.Annealer(tables, *tables.encode(start), np.random.default_rng(0)), []
    for _ in range(400):
        cold.move(5, 1e-6, 0)
        energies.append(cold.energy(0))
    assert energies == sorted(energies, reverse=True) and energies[-1] < energies[0]
    assert packings.is_valid(problem, tables.decode(cold.choice, cold.starts))


def test_a_long_cycle_runs_more_chains_than_cores(monkeypatch):
    crowds, select = [], population._select
    monkeypatch.setattr("heuristics.search.cycles.MOVES_PER_RIVAL", 1)
    monkeypatch.setattr(population, "_select", lambda chains: (crowds.append(len(chains)), select(chains)))
    planner.solve("nsfnet:5", iterations=1)  # so that loading takes none of the time
    result = planner.solve("nsfnet", time_limit=2, jobs=1)
    assert max(crowds) > 2 and result.objective < planner.solve("nsfnet", "ldbb-m+sf+dl").objective
