"""The files that a study leaves in its folder: numbers as CSV, tables as Markdown and LaTeX, and figures."""

from collections.abc import Sequence
from pathlib import Path

from instances.files import writers
from instances.files.atomic import write_text
from planner.display.tables import Table
from planner.studies.presentation import method_tables, significance_tables
from planner.studies.presentation.overview import Overview
from planner.studies.statistics import significance, summaries
from planner.studies.statistics.rows import Row

_SPECTRUM_METRICS = ("capacity", "max_slot", "demanded")


def write_all(overview: Overview, folder: Path) -> None:
    sample = overview.sample
    _write_rows(folder / "rows", sample.rows)
    _write_rows(folder / "ranking", summaries.ranking(sample))
    _write_rows(folder / "summary", summaries.summary(sample))
    _write_tables(folder / "summary", [overview.ranking_table()])
    _write_tables(folder / "repeats", method_tables.repeats(sample))
    _write_tables(folder / "blocking", method_tables.blocking(sample))
    for column in ("network", *overview.settings):
        stem = folder / f"summary-by-{_file_name(column)}"
        _write_rows(stem, sample.per_group(column, summaries.summary))
        _write_tables(stem, overview.curve_tables(column, "gap"))
    pairs = significance.pairs(sample)
    _write_rows(folder / "pairs", pairs)
    on_one_page = significance_tables.pairs(sample, pairs, one_page=True)
    _write_tables(folder / "pairs", [significance_tables.pairs(sample, pairs)], [on_one_page])
    if overview.is_tested or (folder / "tests.csv").exists():  # an earlier run's tests must not go stale
        tests, ranks = significance.default_tests(sample), significance.friedman(sample)
        _write_rows(folder / "tests", tests)
        _write_tables(folder / "tests", [significance_tables.paired_tests(sample, tests)])
        _write_rows(folder / "friedman", ranks)
        _write_tables(folder / "friedman", [significance_tables.friedman(sample, ranks)])
    for setting in overview.settings:
        _write_sweep(overview, setting, folder)


def _write_sweep(overview: Overview, setting: str, folder: Path) -> None:
    from planner.display import style
    from planner.studies.presentation.figure import draw_curve

    sample, objective, blocking = overview.sample, overview.sample.setup.objective, overview.blocking_measure
    _write_rows(folder / f"tests-by-{_file_name(setting)}", sample.per_group(setting, significance.default_tests))
    amount = "unserved_gbps" if any(row["unserved_gbps"] for row in sample.rows) else "unserved"
    measures = {
        "spectrum" if objective.metric in _SPECTRUM_METRICS else objective.name: "value",
        "blocking": blocking,
        "blocked": amount if blocking else None,
    }
    for name, measure in measures.items():
        stem = folder / f"{name}-by-{_file_name(setting)}"
        written = []
        if measure and (curve := overview.curve(setting, measure)).has_means:
            _write_rows(stem, curve.rows())
            _write_tables(stem, overview.curve_tables(setting, measure))
            written = ["csv", "md", "tex"]
            if overview.can_draw(curve):
                figure = draw_curve(curve, overview.styles(curve.sample))
                for ending in ("pdf", "png"):
                    style.save(figure, f"{stem}.{ending}")
                    written.append(ending)
        _remove(stem, [ending for ending in ("csv", "md", "tex", "pdf", "png") if ending not in written])


def _file_name(column: str) -> str:
    """A swept parameter's column may hold a method's label, with signs that a file name cannot have."""
    return "".join(sign if sign.isalnum() or sign == "_" else "-" for sign in column)


def _write_rows(stem: Path, rows: Sequence[Row]) -> None:
    write_text(f"{stem}.csv", writers.records_csv(list(rows)))


def _write_tables(stem: Path, tables: Sequence[Table], for_print: Sequence[Table] = ()) -> None:
    if not tables:
        _remove(stem, ("md", "tex"))
        return
    write_text(f"{stem}.md", "\n".join(table.markdown() for table in tables))
    write_text(f"{stem}.tex", "".join(table.latex() for table in for_print or tables))


def _remove(stem: Path, endings: Sequence[str]) -> None:
    """What an earlier run wrote must not be taken for a result of this one."""
    for ending in endings:
        Path(f"{stem}.{ending}").unlink(missing_ok=True)
