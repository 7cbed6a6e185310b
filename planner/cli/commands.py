"""One function per command, each a thin layer over the Python function of the same name."""

import json
from functools import partial
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Exit, Option, Typer

import planner
from instances.errors import InputError
from planner.cli import EXIT_NO_PLAN
from planner.cli.info import info
from planner.cli.options import EFFORT, INSTANCE, MODEL, OWN_METHODS, Json, Network, with_flags
from planner.cli.output import keep, require_writable, show, working
from planner.cli.study import study

app = Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
Given = dict[str, Any]
Dimension = Annotated[bool, Option("--dimension", help="Also list the slots, GHz and fibres that each link needs.")]
BandSlots = Annotated[
    int | None, Option(metavar="N", min=1, help="Slots per fibre or band (default 320). Implies --dimension.")
]
_OWN = "a baseline such as ksp-ff, your own [LABEL=]module:function[(size=20)], or a plan file"
_TABLES = ".csv, .tsv, .xlsx, .md, .tex or .html"


def _version(wanted: bool) -> None:
    if wanted:
        print(f"rmlsa-planner {planner.__version__}")
        raise Exit


@app.callback()
def rmlsa(version: Annotated[bool, Option("--version", callback=_version, help="Show the version.")] = False) -> None:
    """How far is a heuristic from the optimum? Static routing, modulation level and spectrum assignment.

    Start with: rmlsa compare nsfnet:5

    Exit codes: 0 a result, 1 an invalid plan or certificate, or no complete plan, 2 bad input.
    """


def _show_plan(view: Any, plan: Any, dimension: bool, band_slots: int | None, as_json: bool) -> None:
    from instances.model.metrics import BAND_SLOTS
    from planner.cli.views import Dimensioning

    needs = Dimensioning(plan, band_slots or BAND_SLOTS) if plan and (dimension or band_slots) else None
    show(view, as_json, needs.to_dict() if needs else None)
    if needs and not as_json:
        print(f"\n{needs}")


@app.command()
@with_flags(*MODEL, *EFFORT, "iterations", "start", *OWN_METHODS, "certificate", "confirm", *INSTANCE)
def solve(
    given: Given,
    network: Network,
    method: Annotated[
        str, Option("--method", "-m", metavar="METHOD", help=f"search, ilp, a variant such as ldbb-m+sf+dl, {_OWN}.")
    ] = "search",
    output: Annotated[
        Path | None, Option("--output", "-o", metavar="FILE", help=f"Save the plan as .json, or as a table: {_TABLES}.")
    ] = None,
    dimension: Dimension = False,
    band_slots: BandSlots = None,
    as_json: Json = False,
) -> None:
    """Plan one instance with one method.

    Variants are ROUTING+FIT+ORDER, from dijkstra, baroni, ldbb-m, ldbb-s, ldbb-c; ff, sf, pf; db, dl.
    Baselines are spsr, blsa, and ksp-ff and ff-ksp with an optional +db or +dl.
    Ctrl-C gives the best plan so far.
    """
    require_writable(output, "plan")
    with working(network, {**given, "method": method}) as (instance, flags):
        result = planner.solve(instance, progress=True, **flags)
    try:
        if output and result.plan:
            keep(result.save, output)
    finally:
        _show_plan(result, result.plan, dimension, band_slots, as_json)
    raise Exit(0 if result.cost else EXIT_NO_PLAN)


@app.command()
@with_flags(*MODEL, *EFFORT, "iterations", "start", *OWN_METHODS, "certificate", "confirm", *INSTANCE)
def compare(
    given: Given,
    network: Network,
    method: Annotated[
        list[str] | None,
        Option("--method", "-m", metavar="METHOD", help=f"A variant, {_OWN}. Repeatable. Default: all 30 variants."),
    ] = None,
    only: Annotated[bool, Option("--only", help="List just the methods that are named.")] = False,
    split: Annotated[bool, Option("--split", help="Split each gap into routing and spectrum assignment.")] = False,
    output: Annotated[
        Path | None, Option("--output", "-o", metavar="FILE", help=f"Save all as .json, or the table: {_TABLES}.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Rank heuristics against the optimum or the best bound."""
    require_writable(output, "comparison")
    with working(network, {**given, "methods": method or ()}) as (instance, flags):
        comparison = planner.compare(instance, only=only, split=split, progress=True, **flags)
    try:
        if output:
            keep(comparison.save, output)
    finally:
        show(comparison, as_json)
    has_failed = comparison.best is None or any(result.error for result in comparison.results)
    raise Exit(EXIT_NO_PLAN if has_failed else 0)


@app.command()
@with_flags(*MODEL, *EFFORT, "start", "method_time_limit", "certificate", "confirm", *INSTANCE)
def bound(
    given: Given,
    network: Network,
    routes_of: Annotated[
        str | None, Option(metavar="METHOD", help=f"Bound only plans on the routes of a variant, {_OWN}.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Prove lower bounds on what any plan needs, or upper bounds on throughput."""
    with working(network, {**given, "routes_of": routes_of}) as (instance, flags):
        result = planner.bound(instance, progress=True, **flags)
    show(result, as_json)
    raise Exit(EXIT_NO_PLAN if result.status == "infeasible" else 0)


@app.command()
@with_flags("objective", *INSTANCE)
def check(
    given: Given,
    plan: Annotated[str, Argument(metavar="PLAN", help="A saved plan, or another program's as CSV, xlsx or JSON.")],
    network: Annotated[
        str | None,
        Option("--network", metavar="NETWORK", help="The network, for a plan that does not hold its instance."),
    ] = None,
    dimension: Dimension = False,
    band_slots: BandSlots = None,
    as_json: Json = False,
) -> None:
    """Check a plan, and name every violation."""
    from planner.cli.views import Verdict
    from planner.verbs.check import examine

    found, violations, objective = examine(plan, network, given)
    _show_plan(Verdict(found, violations, objective), None if violations else found, dimension, band_slots, as_json)
    raise Exit(EXIT_NO_PLAN if violations or (found.unserved and objective.serves_all) else 0)


@app.command()
def verify(
    certificate: Annotated[
        str, Argument(metavar="PATH", help="A file that --certificate has written, or a folder of them.")
    ],
    time_limit: Annotated[float | None, Option(metavar="SECONDS", help="Give up on a file after this long.")] = None,
    as_json: Json = False,
) -> None:
    """Check a bound's certificate in exact arithmetic."""
    outcome = planner.verify(certificate, time_limit=time_limit)
    show(outcome, as_json)
    raise Exit(0 if outcome.valid else EXIT_NO_PLAN)


@app.command()
def verifier(
    output: Annotated[Path, Option("--output", "-o", metavar="FILE", help="The file to write.")] = Path("verifier.pyz"),
    as_json: Json = False,
) -> None:
    """Write the verifier as one file, to send along with a certificate."""
    from planner.certificates.standalone import write_verifier

    require_writable(output)
    _written([write_verifier(output)], as_json)


app.command()(info)


def _written(paths: list[Path], as_json: bool) -> None:
    names = list(map(str, paths))
    print(json.dumps({"files": names}) if as_json else f"Wrote {' and '.join(names)}")


@app.command()
@with_flags(*MODEL, *INSTANCE)
def export(
    given: Given,
    network: Network,
    output: Annotated[Path, Option("--output", "-o", metavar="FILE", help="The file to write.")],
    kind: Annotated[
        str | None,
        Option("--format", metavar="NAME", help="lp, mps, json, node-link or csv. Default: the file's ending."),
    ] = None,
    as_json: Json = False,
) -> None:
    """Write the ILP for any solver, or the instance for another tool."""
    require_writable(output)
    with working(network, given) as (instance, flags):
        paths = planner.export(instance, output, kind, **flags)
    _written(paths, as_json)


app.command()(study)


@app.command()
@with_flags("jobs")
def reproduce(
    given: Given,
    as_published: Annotated[
        bool, Option("--as-published", help="Follow the authors' program where it differs from their text.")
    ] = False,
    seeds: Annotated[int, Option(metavar="N", help="Use seeds 0 to N-1.")] = 100,
    figures: Annotated[
        Path | None, Option(metavar="FILE", help="Draw the figures: fig.pdf gives fig-3.pdf to fig-7.pdf.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Rerun the paper's Tables 6 to 9 and Figures 3 to 7."""
    require_writable(figures)
    if figures and figures.suffix.lower() not in (".pdf", ".svg", ".png"):
        raise InputError(f"{figures}: name a .pdf, .svg or .png file")
    outcome = planner.reproduce(as_published=as_published, seeds=seeds, progress=True, **given)
    show(outcome, as_json)
    if figures:
        for number in range(3, 8):
            figure = planner.plots.paper_figure(outcome, number)
            keep(partial(planner.plots.save, figure), figures.with_stem(f"{figures.stem}-{number}"))


@app.command("warm-up")
@with_flags("jobs")
def warm_up(given: Given) -> None:
    """Compile all the code that runs would otherwise compile on first use."""
    from planner.gap.settings import Settings
    from planner.gap.warming import warm_up

    warm_up(Settings(**given).cores)
    print("All code is compiled.")


@app.command()
def report(
    source: Annotated[
        Path, Argument(metavar="SOURCE", help="A saved plan or comparison (.json), or a study's folder.")
    ],
    output: Annotated[
        Path | None, Option("--output", "-o", metavar="FILE", help="Default: SOURCE, ending in .html.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Write one HTML page that works offline."""
    target = output or (source / "report.html" if source.is_dir() else source.with_suffix(".html"))
    if target.resolve() == source.resolve():
        raise InputError(f"{source}: the report would overwrite its source; name another file with -o")
    _written([planner.report(source, target)], as_json)
