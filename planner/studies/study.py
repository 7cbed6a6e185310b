"""`planner.study`: run what the folder does not hold yet."""

import logging
import tempfile
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any

from instances.errors import InputError
from instances.files.atomic import PathLike
from planner.display.progress import showing
from planner.display.wording import count
from planner.gap.warming import warm_up_once
from planner.studies import folder as folders
from planner.studies.design import design
from planner.studies.fallback_folder import save_elsewhere
from planner.studies.outcome import Study, write_tables
from planner.studies.running.methods import StudyMethods
from planner.studies.running.runner import Runner
from planner.studies.running.suite_runner import SuiteRunner
from planner.workers.backends import Backend, Cluster, Processes
from planner.workers.cores import job_count

log = logging.getLogger("rmlsa")


def study(
    file: PathLike | None = None,
    *,
    suite: str | None = None,
    networks: Any = None,
    seeds: Any = None,
    methods: Any = None,
    only: bool | None = None,
    parameters: Any = None,
    output: PathLike | None = None,
    certificates: bool | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    rerun: Any = None,
    retry_failed: bool = False,
    progress: bool = False,
    **options: Any,
) -> Study:
    """Compare methods on every network, setting and seed, one instance per core.

    Args:
        file: A TOML file with these same keys. Arguments override it.
        suite: "small", "medium", "backbone" or "large": rank against its recorded optima and bounds, with no solver.
            `networks` and `seeds` then choose among its instances.
        networks: Names, files, instances or graphs: a list, a mapping from the names to show, or text as in
            "ring:4..7,nsfnet:5".
        seeds: A list, a range, or as in "0..29".
        methods: As in `compare`. Your functions run in processes of their own.
        only: Just the methods that are named take part, so that no others enlarge Holm's correction.
        parameters: Values to sweep for parameters of your functions, as in {"size": [10, 20]}. The key "GA.size"
            applies only to the method with that label.
        certificates: Write a certificate for each instance's bound into `output`, for `verify`.
        output: The folder that stores each instance as it finishes, and the tables at the end. Running
            again computes only what is missing or may have changed. Without it, nothing is kept on disk.
        scheduler: The address of a Dask scheduler to run on, instead of this machine's `jobs` cores.
        rerun: The names of methods to compute again, or "all" for everything, the proofs included.
        retry_failed: Compute failed and invalid rows again.
        options: `objective`, `k`, `time_limit` (per instance), `solver`, `iterations`, `method_time_limit` and
            `repeats` as in `compare`, and the options of `load`. A list for `k` or for an option of `load` is
            swept, and becomes a column. A higher `time_limit` than the folder's goes on with unproven instances.

    >>> outcome = study(networks="ring:4", seeds="1..2", methods="ldbb-m+sf+dl")
    >>> outcome.frame.query("method == 'ldbb-m+sf+dl'").value.tolist()
    [123, 114]
    """
    chosen = {"suite": suite, "networks": networks, "seeds": seeds, "methods": methods, "only": only}
    made, folder = design(
        file, {**chosen, "parameters": parameters, "output": output, "certificates": certificates, **options}
    )
    if made.certificates and folder is None:
        raise InputError("certificates need a folder to be kept in: give output")
    jobs = job_count(jobs)
    study_methods = StudyMethods(made.methods, made.settings.repeats, rerun, retry_failed)
    runner = SuiteRunner(made, study_methods) if made.suite else Runner(made, study_methods)
    with ExitStack() as stack:
        runner.folder = folder or Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="rmlsa-")))
        stack.enter_context(folders.claimed(runner.folder, made.shared_settings()))
        missing = runner.unfinished_cases()
        folders.write_manifest(runner.folder, runner.record(), runner.instance_version, runner.uneven)
        if missing:
            if made.settings.has_solver and not (made.suite or scheduler):  # or each worker would compile the same
                warm_up_once(jobs, {made.settings_of(case).objective for case in missing})
            backend: Backend = Cluster(scheduler) if scheduler else Processes(min(jobs, len(missing)))
            with showing(progress) as status:
                runner.run(missing, backend, status)
        outcome = Study([row for case in runner.cases for row in runner.rows[case]], runner.record(), runner.example)
        if failures := outcome.record["solver_failures"]:
            log.warning(
                "%s\nA solver failed on %d of %s. Those rows are not final: the same command tries again.",
                *(failures[0], len(failures), count(len(runner.cases), "instance")),
            )
        if folder:
            _write_results(outcome, folder, runner)
        return outcome


def _write_results(outcome: Study, folder: Path, runner: Runner) -> None:
    try:
        folders.write_manifest(folder, outcome.record, runner.instance_version, runner.uneven)
        write_tables(outcome, folder)
    except InputError as error:  # on Windows, a table that is open in a spreadsheet is enough
        if not (spare := save_elsewhere(partial(write_tables, outcome))):
            raise
        log.warning("%s; the tables are in %s instead.", error, spare)
