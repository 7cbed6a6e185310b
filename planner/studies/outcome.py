"""What a study returns."""

import logging
from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from heuristics.variants import PAPER_BEST
from instances.model.objectives import OBJECTIVES
from planner.display.tables import Part, Readable
from planner.display.wording import count
from planner.results.records import Comparison
from planner.studies.design.parameter_sweeps import Variation
from planner.studies.presentation import files, method_tables, sentences
from planner.studies.presentation.overview import Overview
from planner.studies.statistics import significance, summaries
from planner.studies.statistics.rows import Row, rows_of
from planner.studies.statistics.sample import By, Sample, Setup

if TYPE_CHECKING:
    import pandas as pd

__all__ = ["Row", "Study", "rows_of", "write_tables"]
log = logging.getLogger("rmlsa")


@dataclass(frozen=True, repr=False)
class Study(Readable):
    """The outcome of a gap study. `record` holds its settings, seeds, versions and hardware.

    Every table takes `by`: "network", "demands", a swept setting or parameter, or a list of these. A `measure` is
    "gap", "gap_at_least", "value" (the objective), "time", "blocking_ratio", "bandwidth_blocking_ratio", "unserved",
    "unserved_gbps", "utilisation", or a metric such as "fragmentation". A row that is not `finished` enters no table.
    """

    _rows: list[Row]
    record: dict[str, Any]
    _example: Comparison  # the last instance, whose plans a report draws

    @property
    def frame(self) -> "pd.DataFrame":
        """One row per instance and method."""
        return _frame(list(self._sample.rows))

    def ranking(self, by: By = None, measure: str = "gap") -> "pd.DataFrame":
        """One row per method, best first: by the number of instances that it solved, and then by its mean.

        Only a method that solved every instance with a known plan has a mean. The true mean gap lies from
        `mean_gap_at_least` to `mean_gap`; another measure's is in the column `mean`.

        >>> from planner import study
        >>> outcome = study(networks="ring:4", seeds="0..1", methods=["ldbb-m+sf+dl", "dijkstra+ff+db"])
        >>> outcome.ranking(measure="capacity").set_index("method")["mean"]["ldbb-m+sf+dl"].item()
        121.0
        """
        return _frame(self._sample.per_group(by, partial(summaries.ranking, measure_name=measure)))

    def summary(self, by: By = None) -> "pd.DataFrame":
        """Per method, on the instances that it solved: gaps against proven optima, then against bounds."""
        return _frame(self._sample.per_group(by, summaries.summary))

    def pairs(self, by: By = None) -> "pd.DataFrame":
        """For each two methods, the mean of first gap − second gap over the instances that both solved."""
        return _frame(self._sample.per_group(by, significance.pairs))

    def tests(self, method: str | None = None, by: By = None, measure: str = "gap") -> "pd.DataFrame":
        """Wilcoxon signed-rank tests of a method against each other method, with Holm's correction.

        The default is each of your own methods, or else the paper's best. `better` names the winner at 5 %.
        """
        sample = self._sample.as_settings(self._sample.columns(by))
        if method is None:
            tests = partial(significance.default_tests, measure_name=measure)
        else:
            tests = partial(significance.paired_tests, first=sample.known([method])[0], measure_name=measure)
        rows = sample.per_group(by, tests)
        family = {row["second"] for row in rows}
        if len(family) > 1 and (unnamed := len(family.intersection(sample.setup.unnamed))):
            message = "Holm's correction also counts %s that you did not name; only=True (--only) leaves those out."
            log.warning(message, count(unnamed, "method"))
        return _frame(rows)

    def friedman(self, by: By = None, measure: str = "gap") -> "pd.DataFrame":
        """Each method's mean rank over the samples, and Friedman's test that all ranks are alike."""
        return _frame(self._sample.per_group(by, partial(significance.friedman, measure_name=measure)))

    def to_dict(self) -> dict[str, Any]:
        """What `rmlsa study --json` prints."""
        sample, is_tested = self._sample, self._overview.is_tested
        return {
            "instances": len(sample.instances),
            "proven": sample.proven,
            "record": self.record,
            "ranking": summaries.ranking(sample),
            "summary": summaries.summary(sample),
            "pairs": significance.pairs(sample),
            "tests": significance.default_tests(sample) if is_tested else None,
            "friedman": significance.friedman(sample) if is_tested else None,
            "rows": sample.rows,
        }

    @cached_property
    def _sample(self) -> Sample:
        setup, rows = _setup(self.record, self._example, self._rows[0] if self._rows else ()), self._rows
        if setup.parameters:
            values = {name: variation.values for name, variation in setup.variations.items()}
            rows = [{**row, **dict.fromkeys(setup.parameters), **values.get(row["method"], {})} for row in rows]
        return Sample(rows, setup)

    @cached_property
    def _overview(self) -> Overview:
        return Overview(self._sample)

    def _parts(self) -> list[Part]:
        sample, overview = self._sample, self._overview
        ranking = [overview.ranking_table(folded=True), *method_tables.repeats(sample)]
        blocking = method_tables.blocking(sample, folded=True)
        sweeps = {
            measure: [table for name in overview.settings for table in overview.curve_tables(name, measure, True)]
            for measure in overview.measures
        }
        if overview.leads_with_blocking:
            tables = [*sweeps[overview.measures[0]], *blocking, *ranking, *sweeps.get("value", ())]
        else:
            tables = [*ranking, *blocking, *(table for found in sweeps.values() for table in found)]
        return [sentences.verdict(sample, self.record), *tables, sentences.troubles(sample)]


def _setup(record: dict[str, Any], example: Comparison, columns: Collection[str]) -> Setup:
    objective, originals = OBJECTIVES[example.minimised], record.get("fingerprints", {})
    listed = [name for name in record["methods"] if name != "search"]
    # The fingerprint of one of our methods under a user's label is our name for it.
    paper_best = [name for name in listed if originals.get(name, name) == PAPER_BEST]
    return Setup(
        objective=objective,
        unit=objective.unit(example.instance),
        swept=list(record.get("sweep", ())),
        own=record.get("own_methods", list(originals)),  # release 1.0 took the fingerprints of just these
        preferred=[*paper_best, *listed],
        unnamed=record.get("unnamed_methods", ()),
        variations={
            name: Variation(**entry).apart_from(columns) for name, entry in record.get("variations", {}).items()
        },
    )


def write_tables(study: Study, folder: Path) -> None:
    files.write_all(study._overview, folder)


def _frame(rows: list[Row]) -> "pd.DataFrame":
    import pandas as pd

    return pd.DataFrame(rows)
