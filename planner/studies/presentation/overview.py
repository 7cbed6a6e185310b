"""What a study shows of itself, the same in a terminal, in its folder and in a report."""

from functools import cached_property

from heuristics.variants import PAPER_BEST, VARIANTS
from planner.display.tables import Table
from planner.studies.presentation import curve_tables, method_tables
from planner.studies.statistics import curves, significance, summaries
from planner.studies.statistics.curves import Curve
from planner.studies.statistics.sample import Sample

_MOST_CURVES = 7  # one per colour that colour-blind readers can tell apart


class Overview:
    def __init__(self, sample: Sample) -> None:
        self.sample = sample
        self.settings = [*sample.setup.swept, *sample.setup.parameters]

    @property
    def is_tested(self) -> bool:
        """A plain survey of all the variants tests no claim, and is spared the import of scipy.stats."""
        return bool(self.sample.own or self.settings) or self.sample.by_method.keys() - {"search"} != set(VARIANTS)

    @cached_property
    def blocking_measure(self) -> str | None:
        return method_tables.blocking_measure(self.sample)

    @property
    def leads_with_blocking(self) -> bool:
        """Where plans that block have no value, means of the objective leave out the instances that matter most."""
        return self.blocking_measure is not None and self.sample.setup.objective.serves_all

    @property
    def measures(self) -> list[str]:
        """What is shown against each swept setting, the most telling first."""
        measures = ["value"] if any(row["value"] is not None for row in self.sample.rows) else []
        if self.blocking_measure:
            measures.insert(0 if self.leads_with_blocking else 1, self.blocking_measure)
        return measures

    def ranking_table(self, folded: bool = False) -> Table:
        tests = significance.paired_tests(self.sample, self.sample.first) if self.is_tested else []
        return method_tables.ranking(self.sample, tests, folded)

    def curve(self, setting: str, measure: str) -> Curve:
        return curves.curve(self.sample, setting, measure)

    def curve_tables(self, setting: str, measure: str, folded: bool = False) -> list[Table]:
        return curve_tables.curve(self.curve(setting, measure), self.is_tested, folded)

    def can_draw(self, curve: Curve) -> bool:
        methods = self.styles(curve.sample)
        return any(point.partial_means[method] is not None for point in curve.points for method in methods)

    def styles(self, sample: Sample, methods: list[str] | None = None) -> dict[str, int]:
        """The methods of a figure of this study, each with the number of its look, which is the same in all."""
        numbers = dict(self._style_numbers)
        for name, variation in self.sample.setup.variations.items():
            # Drawn against a parameter, the method looks as it does with that parameter's first value.
            for parameter in variation.values:
                numbers.setdefault(variation.without(parameter).name, numbers.get(name, 0))
            numbers.setdefault(variation.method, numbers.get(name, 0))
        if methods is None:
            others = [method for method in self._drawn if method not in self.sample.own and method in sample.by_method]
            methods = [*sample.own, *others]
        return {method: numbers.setdefault(method, len(numbers)) for method in methods}

    @cached_property
    def _drawn(self) -> list[str]:
        """What a figure shows unasked: of all 30 variants, only the paper's best, and the best and worst."""
        ranked = list(dict.fromkeys([*self.sample.own, *summaries.in_rank_order(self.sample)]))
        variants = [method for method in ranked if method in VARIANTS and method != PAPER_BEST]
        if len(variants) < len(VARIANTS) - 1:
            return ranked
        others = [method for method in ranked if method not in variants]
        wanted = [*others, *[variants[0], variants[-1]][: max(0, _MOST_CURVES - len(others))]]
        return [method for method in ranked if method in wanted]

    @cached_property
    def _style_numbers(self) -> dict[str, int]:
        """In the order in which the methods were named, and not by rank, so that more seeds change no colour."""
        listed = dict.fromkeys([*self.sample.own, "search", *self.sample.setup.preferred, *self.sample.by_method])
        present = [method for method in listed if method in self.sample.by_method]
        present.sort(key=lambda method: method not in self._drawn)
        return {method: number for number, method in enumerate(present)}
