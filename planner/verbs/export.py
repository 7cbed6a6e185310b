"""`planner.export`: the ILP for another solver, or the instance for another tool."""

import logging
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from instances.clock import Clock
from instances.errors import InputError, unknown
from instances.files import documents, writers
from instances.files.atomic import PathLike, replacing
from instances.files.loading import load
from instances.model.compiler import PAPER_K
from instances.model.instance import Instance
from instances.model.objectives import OBJECTIVES
from planner.display import wording
from planner.gap.run import Run
from planner.gap.settings import Settings
from planner.methods import selection
from planner.methods.plan_files import log_warnings

FORMATS = ("lp", "mps", "json", "node-link", "csv")
MOST_PAIRS = 400_000  # `Task.size`; PuLP needs about 3 kB for each
log = logging.getLogger("rmlsa")


def export(
    network: Any,
    path: PathLike,
    format: str | None = None,
    *,
    objective: str = "capacity",
    k: int | str = PAPER_K,
    **options: Any,
) -> list[Path]:
    """Write an instance or its ILP, and return the files written.

    `format` defaults to the ending of `path`: "lp" or "mps" for the ILP, whose optimum is the instance's;
    "json" for a saved instance; "node-link" for networkx; "csv" for the links, with the demands beside
    them in NAME-demands.csv. `options` go to `load`.
    """
    settings, path = Settings(objective, k), Path(path)
    kind = (format or path.suffix.removeprefix(".")).lower()
    if kind not in FORMATS:
        raise InputError(unknown("export format", kind, FORMATS))
    instance = load(network, **options)
    if instance is not network:
        log_warnings(instance.notes)
    if kind in ("lp", "mps"):
        _write_model(instance, settings, path, kind)
    elif kind == "json":
        documents.write_json(path, documents.instance_to_json(instance))
    else:
        if instance != Instance(instance.network, instance.demands):
            log.warning("%s holds links and demands only: give the other rules again, or export as json.", kind)
        if kind == "csv":
            return _write_tables(instance, path)
        documents.write_json(path, writers.node_link(instance))
    return [path]


def _write_tables(instance: Instance, path: Path) -> list[Path]:
    network = instance.network
    texts = {
        path: writers.links_csv(network),
        path.with_name(f"{path.stem}-demands.csv"): writers.demands_csv(instance),
    }
    if tuple(dict.fromkeys(node for link in network.links for node in (link.source, link.target))) != network.nodes:
        log.warning("CSV does not keep the order of the nodes, which breaks ties between routes; json does.")
    with ExitStack() as both:
        for target, text in texts.items():
            both.enter_context(replacing(target)).write_bytes(text.encode("utf-8"))
    return list(texts)


def _write_model(instance: Instance, settings: Settings, path: Path, kind: str) -> None:
    from ilp.models.ordering import OrderingModel
    from ilp.task import Task

    # The best heuristic plan tightens the big-M values and drops hopeless routes, but stays feasible itself.
    run = Run(instance, settings, Clock())
    state = run.start(run.evaluate(selection.resolve_all(None)))
    best = state.ledger.best
    problem = state.pool.complete(best, run.clock)
    if problem is None:
        raise InputError(f"{instance.name} has too many simple routes to list; give -k a number")
    if not all(problem.options):
        demand = problem.options.index(())
        cause = f"demand {demand + 1} ({instance.demands[demand]}) has no route with enough reach and slots."
        raise InputError(" ".join(wording.with_numbering([cause])))
    task = Task(problem.without_mirrors(), best and best + 1)
    if task.size > MOST_PAIRS:
        raise InputError(
            f"{instance.name} is too large to model: {task.size:,} pairs of routes share a link, and the limit is"
            f" {MOST_PAIRS:,}; lower -k, or use --sample"
        )
    model = OrderingModel(task)
    objective = OBJECTIVES[settings.objective]
    if objective.maximised:
        # Solvers do not agree on how an MPS file says to maximise.
        model.state_throughput(instance.sizes, kind == "lp")
        if kind == "mps":
            log.warning("The MPS file minimises the negative of the %s.", objective.label)
    else:
        model.state_value(objective.scale(instance))
    with replacing(path) as scratch:
        model.write(scratch, kind, instance.link_names())
