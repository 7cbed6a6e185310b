"""`rmlsa study`."""

import sys
from contextlib import redirect_stdout
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import planner
from planner.cli.options import EFFORT, INSTANCE, MODEL, OWN_METHODS, Json, with_flags
from planner.cli.output import say, show

_SWEPT = tuple(flag for flag in INSTANCE if flag != "seed")


@with_flags(*MODEL, *EFFORT, "iterations", *OWN_METHODS, *_SWEPT, as_lists=_SWEPT)
def study(
    given: dict[str, Any],
    file: Annotated[
        Path | None, Argument(metavar="[STUDY.toml]", help="The same settings, in a file. Flags override it.")
    ] = None,
    suite: Annotated[
        str | None, Option(metavar="NAME", help="small, medium, backbone or large: rank against recorded bounds.")
    ] = None,
    networks: Annotated[str | None, Option(metavar="LIST", help="As in ring:4..7,nsfnet:5..7.")] = None,
    seeds: Annotated[str | None, Option(metavar="LIST", help="As in 0..29. Default: 0.")] = None,
    method: Annotated[
        list[str] | None,
        Option(
            "--methods",
            "--method",
            "-m",
            metavar="LIST",
            help="Variants, baselines or your own [LABEL=]module:function[(size=20)]. Default: all 30 variants.",
        ),
    ] = None,
    only: Annotated[
        bool, Option("--only", help="Just the named methods take part, and no others enlarge Holm's correction.")
    ] = False,
    parameter: Annotated[
        list[str] | None,
        Option(metavar="[LABEL.]NAME=LIST", help="Sweep a parameter of your functions, as in size=10,20. Repeatable."),
    ] = None,
    certificates: Annotated[
        bool, Option("--certificates", help="Write each instance's certificate into the folder, for `rmlsa verify`.")
    ] = False,
    output: Annotated[
        Path | None,
        Option("--output", "-o", metavar="FOLDER", help="Default: STUDY-results, SUITE-results or study-results."),
    ] = None,
    rerun: Annotated[
        list[str] | None,
        Option(metavar="METHOD|all", help="Compute a method's stored rows again; with all, the proofs too."),
    ] = None,
    retry_failed: Annotated[bool, Option("--retry-failed", help="Compute failed and invalid rows again.")] = False,
    scheduler: Annotated[str | None, Option(metavar="ADDRESS", help="Run on this Dask scheduler.")] = None,
    as_json: Json = False,
) -> None:
    """Run a gap study over networks, settings, seeds and methods.

    A list such as --load 5,10,20 or -k 1..3 is swept. Every instance is stored as it finishes. The same command
    resumes, and computes only what is new. A higher --time-limit goes on with the unproven instances.
    """
    from planner.workers.backends import Processes
    from planner.workers.cores import job_count

    if scheduler is None:
        Processes.start_early("planner.studies.running.worker_jobs", job_count(given.get("jobs")))
    from planner.studies.design.study_file import read_file
    from planner.studies.folder import CERTIFICATES

    beside = file.with_name(f"{file.stem}-results") if file and file.stem else Path(f"{suite or 'study'}-results")
    folder = output or (read_file(file).get("output") if file else None) or beside
    try:
        with redirect_stdout(sys.stderr):
            outcome = planner.study(
                file,
                suite=suite,
                networks=networks,
                seeds=seeds,
                methods=",".join(method or ()) or None,
                only=only or None,
                parameters=parameter or None,
                output=folder,
                certificates=certificates or None,
                scheduler=scheduler,
                rerun=rerun,
                retry_failed=retry_failed,
                progress=True,
                **given,
            )
    except KeyboardInterrupt:
        say(f"Interrupted. Finished instances are in {folder}; the same command resumes.")
        raise
    show(outcome, as_json)
    say(f"Rows, tables and plans are in {folder}")
    if (Path(folder) / CERTIFICATES).is_dir():
        say(f"To check the certificates: rmlsa verify {folder}")
