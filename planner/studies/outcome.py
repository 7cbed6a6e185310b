"""What a study returns, and the tables and figures that it leaves in its folder."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from heuristics.variants import PAPER_BEST, VARIANTS
from instances.errors import InputError, unknown
from instances.files import writers
from instances.files.atomic import write_text
from planner.display import wording
from planner.display.tables import Part, Readable, Table
from planner.display.wording import count
from planner.results.records import Comparison
from planner.studies.presentation import tabulate
from planner.studies.statistics import curves, summaries
from planner.studies.statistics.rows import By, Row, Sample, rows_of

if TYPE_CHECKING:
    import pandas as pd

__all__ = ["Row", "Study", "rows_of", "write_tables"]
_MOST_CURVES = 7  # one per colour


@dataclass(frozen=True, repr=False)
class Study(Readable):
    """The outcome of a gap study. `record` holds its settings, seeds, versions and hardware.

    Every table takes `by`: "network", "demands", a swept setting, or a list of these.
    """

    _rows: list[Row]
    record: dict[str, Any]
    _example: Comparison  # the last instance, whose plans a report draws

    @property
    def frame(self) -> "pd.DataFrame":
        """One row per instance and method."""
        return _frame(self._rows)

    def ranking(self, by: By = None) -> "pd.DataFrame":
        """One row per method over all instances, best first, with gaps on the instances that the methods share.

        The true mean gap lies from `mean_gap_at_least` to `mean_gap`. Fewer complete plans always rank lower.
        """
        return _frame(self._each(by, summaries.ranking))

    def summary(self, by: By = None) -> "pd.DataFrame":
        """Per method, on the instances that it solved: gaps against proven optima, then against bounds."""
        return _frame(self._each(by, summaries.summary))

    def pairs(self, by: By = None) -> "pd.DataFrame":
        """For each two methods, the mean of first gap − second gap over the instances that both solved."""
        return _frame(self._each(by, summaries.pairs))

    def tests(self, method: str | None = None, by: By = None) -> "pd.DataFrame":
        """Wilcoxon signed-rank tests of a method's gaps against each other method's, with Holm's correction.

        The default is each of your own methods, or else the paper's best. `better` names the winner at 5 %.
        """
        return _frame(self._tests(method, by))

    def friedman(self, by: By = None) -> "pd.DataFrame":
        """Each method's mean rank over the common instances, and Friedman's test that all ranks are alike."""
        return _frame(self._each(by, summaries.friedman))

    @cached_property
    def _sample(self) -> Sample:
        return Sample(self._rows, list(self.record.get("sweep", ())), self._example.minimised)

    @cached_property
    def _own(self) -> list[str]:
        # Release 1.0 has no list of them, but took the fingerprints of just these.
        names = self.record.get("own_methods", self.record.get("fingerprints", ()))
        return [name for name in names if name in self._sample.by_method]

    @property
    def _first(self) -> str:
        """Whom the others are tested against. It must not depend on the results, which would bias the tests."""
        listed = [name for name in self.record["methods"] if name != "search"]
        choices = (*self._own, PAPER_BEST, *listed, *self._sample.by_method)
        return next(name for name in choices if name in self._sample.by_method)

    @property
    def _is_tested(self) -> bool:
        """A plain survey of all the variants tests no claim, and is spared the import of scipy.stats."""
        return bool(self._own or self._sample.swept) or self._sample.by_method.keys() != {*VARIANTS, "search"}

    def _each(self, by: By, table: Callable[[Sample], list[Row]]) -> list[Row]:
        return [{**group, **row} for group, part in self._sample.groups(by) for row in table(part)]

    def _tests(self, method: str | None = None, by: By = None) -> list[Row]:
        firsts = self._known([method]) if method is not None else self._own or [self._first]
        return self._each(by, lambda part: [row for first in firsts for row in summaries.paired_tests(part, first)])

    def _known(self, methods: Sequence[str]) -> list[str]:
        for method in methods:
            if method not in self._sample.by_method:
                raise InputError(unknown("method", method, self._sample.by_method))
        return list(dict.fromkeys(methods))

    def _chosen(self, methods: Sequence[str] | None = None) -> list[str]:
        """What a figure shows: yours first; of all 30 variants only the paper's best, and the best and worst."""
        if methods:
            return self._known([methods] if isinstance(methods, str) else methods)
        ranked = list(dict.fromkeys([*self._own, *(row["method"] for row in summaries.ranking(self._sample))]))
        variants = [method for method in ranked if method in VARIANTS and method != PAPER_BEST]
        wanted = [method for method in ranked if method not in variants] + variants[:1] + variants[-1:]
        if len(ranked) <= _MOST_CURVES or len(variants) < len(VARIANTS) - 1:
            return ranked
        return [method for method in ranked if method in wanted[: max(_MOST_CURVES, len(wanted) - 2)]]

    def _counts(self) -> tuple[int, int]:
        return len(self._sample.instances), self._sample.proven

    def to_dict(self) -> dict[str, Any]:
        """What `rmlsa study --json` prints."""
        instances, proven = self._counts()
        return {
            "instances": instances,
            "proven": proven,
            "record": self.record,
            "ranking": summaries.ranking(self._sample),
            "summary": summaries.summary(self._sample),
            "pairs": summaries.pairs(self._sample),
            "tests": self._tests() if self._is_tested else None,
            "friedman": summaries.friedman(self._sample) if self._is_tested else None,
            "rows": self._rows,
        }

    def _ranking_table(self, folded: bool = False) -> Table:
        tests = self._tests(self._first) if self._is_tested else []
        return tabulate.ranking(self._sample, self._own, tests, folded)

    def _curve_tables(self, setting: str, measure: str, folded: bool = False) -> list[Table]:
        first = self._first if self._is_tested and measure in ("value", "gap") else None
        return tabulate.curve(curves.curve(self._sample, setting, measure), self._sample, self._own, first, folded)

    def _sweep_measures(self) -> dict[str, str]:
        """What is drawn against each swept setting, by the name of its files."""
        blocking = [key for key in ("unserved_gbps", "unserved") if any(row[key] for row in self._rows)]
        stem = "throughput" if self._sample.minimised == "throughput" else "spectrum"
        measures = {stem: "value"} if any(row["value"] for row in self._rows) else {}
        return measures | ({"blocked": blocking[0]} if blocking else {})

    def _can_draw(self, setting: str, measure: str) -> bool:
        chosen = set(self._chosen())
        return any(chosen.intersection(part.common(measure)[1]) for _, part in self._sample.groups(setting))

    def _verdict(self) -> str:
        instances, proven = self._counts()
        planned = len(self.record["networks"]) * len(self.record["seeds"])
        for values in self.record.get("sweep", {}).values():
            planned *= len(values)
        lines = [f"{count(instances, 'instance')}, {proven} with a proven optimum, over {self.record['scope']}."]
        lines += wording.trust_counts(row.get("trust") for row in self._sample.instances.values())
        if suite := self.record.get("suite"):
            planned = suite["instances"]
            lines += [f"Suite {suite['name']}. {wording.RECORDED}", *suite["remarks"]]
        if instances < planned:
            missing = planned - instances
            lines.append(
                f"The study is unfinished: {count(missing, 'instance')} {'is' if missing == 1 else 'are'} missing."
            )
        return "\n".join(lines)

    def _troubles(self) -> str:
        """The first error of each method, and the solvers' failures."""

        def where(rows: list[Row]) -> str:
            swept = "".join(f", {name} {rows[0][name]}" for name in self._sample.swept)
            more = f" (and {count(len(rows) - 1, 'more instance')})" * (len(rows) > 1)
            return f"{rows[0]['network']} seed {rows[0]['seed']}{swept}{more}"

        lines = []
        for method, held in self._sample.by_method.items():
            if errors := [row for row in held.values() if row["error"]]:
                lines.append(wording.fault(f"{method} on {where(errors)}", errors[0]["error"]))
        noted = [row for row in self._sample.instances.values() if row.get("note")]
        for note in dict.fromkeys(row["note"] for row in noted):
            lines.append(f"On {where([row for row in noted if row['note'] == note])}: {note}")
        return "\n".join(wording.with_numbering(lines))

    def _parts(self) -> list[Part]:
        sweeps = [
            table
            for setting in self._sample.swept
            for measure in self._sweep_measures().values()
            for table in self._curve_tables(setting, measure, folded=True)
        ]
        extras = [*tabulate.repeats(self._sample, self._own), *tabulate.blocking(self._sample, self._own, folded=True)]
        return [self._verdict(), self._ranking_table(folded=True), *extras, *sweeps, self._troubles()]


def write_tables(study: Study, folder: Path) -> None:
    """Numbers as CSV, tables as Markdown and LaTeX, and a figure for each swept setting."""
    sample = study._sample

    def write(name: str, rows: list[Row] | None, tables: Sequence[Table] = (), printed: Sequence[Table] = ()) -> None:
        if rows is not None:
            write_text(folder / f"{name}.csv", writers.records_csv(rows))
        if tables:
            write_text(folder / f"{name}.md", "\n".join(table.markdown() for table in tables))
            write_text(folder / f"{name}.tex", "".join(table.latex() for table in printed or tables))

    write("rows", study._rows)
    write("ranking", summaries.ranking(sample))
    write("summary", summaries.summary(sample), [study._ranking_table()])
    for name, tables in (
        ("repeats", tabulate.repeats(sample, study._own)),
        ("blocking", tabulate.blocking(sample, study._own)),
    ):
        write(name, None, tables)
        for ending in () if tables else ("md", "tex"):
            (folder / f"{name}.{ending}").unlink(missing_ok=True)  # an earlier run's
    for column in ("network", *sample.swept):
        write(f"summary-by-{column}", study._each(column, summaries.summary), study._curve_tables(column, "gap"))
    pairs = summaries.pairs(sample)
    write("pairs", pairs, [tabulate.pairs(pairs)], [tabulate.pairs(pairs, study._first)])
    if study._is_tested or (folder / "tests.csv").exists():  # an earlier run's tests must not go stale
        tests, ranks = study._tests(), summaries.friedman(sample)
        write("tests", tests, [tabulate.paired_tests(tests, sample)])
        write("friedman", ranks, [tabulate.friedman(ranks, sample, study._own)])
    for setting in sample.swept:
        from planner.display import style
        from planner.studies.presentation.figure import draw_curve

        write(f"tests-by-{setting}", study._tests(by=setting))
        for stem, measure in study._sweep_measures().items():
            name, made = f"{stem}-by-{setting}", curves.curve(sample, setting, measure)
            write(name, made.rows(), study._curve_tables(setting, measure))
            if study._can_draw(setting, measure):
                figure = draw_curve(made, study._chosen(), study._own)
                for ending in ("pdf", "png"):
                    style.save(figure, folder / f"{name}.{ending}")


def _frame(rows: list[Row]) -> "pd.DataFrame":
    import pandas as pd

    return pd.DataFrame(rows)
