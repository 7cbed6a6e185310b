import math

import pytest
from matplotlib.figure import Figure

import planner
from planner import plots
from tests.planner.results import made_up


def test_the_spectrum_map_draws_every_block_beside_the_optimum(comparison):
    heuristic, optimum = plots.spectrum(comparison).axes
    assert heuristic.get_title() == "ldbb-m+sf+dl: capacity 119" and optimum.get_title().endswith("117, optimal")
    areas = [sum(path.get_extents().width for path in shapes.get_paths()) for shapes in heuristic.collections]
    assert areas == [119, 117]


def test_curves_show_the_results_figures(comparison, study):
    assert max(bar.get_width() for bar in plots.gaps(comparison).axes[0].patches) == comparison.frame.gap.max()
    assert [line.get_ydata()[-1] for line in plots.convergence(comparison).axes[0].lines] == [117, 117]
    search, paper = plots.performance_profile(study, ["search", "ldbb-m+sf+dl"]).axes[0].lines
    assert (search.get_ydata()[0], paper.get_ydata()[0], paper.get_ydata()[-1]) == (100, 75, 100)
    assert plots.gaps_by_size(study).axes[0].get_xticks().tolist() == [6, 12]


@pytest.mark.parametrize(("kind", "start"), [("png", b"\x89PNG"), ("svg", b"<?xml"), ("pdf", b"%PDF")])
def test_figures_save_with_any_names(comparison, study, tmp_path, kind, start):
    for figure in (plots.spectrum(comparison), plots.network(comparison), plots.gaps(study)):
        plots.save(figure, tmp_path / f"figure.{kind}")
        assert (tmp_path / f"figure.{kind}").read_bytes().startswith(start)


def legend_of(figure):
    return [text.get_text() for text in figure.legends[0].get_texts()]


def test_every_figure_draws_into_given_axes(comparison, study):
    figure = Figure()
    drawn = [(plots.gaps, study), (plots.gaps_by_size, study), (plots.performance_profile, study)]
    drawn += [(plots.convergence, comparison), (plots.network, comparison), (plots.spectrum, comparison["search"])]
    for axes, (plot, source) in zip(figure.subplots(len(drawn)), drawn, strict=True):
        assert plot(source, ax=axes) is figure and axes.has_data()
    assert plots.spectrum(comparison, ax=figure.subplots(2)) is figure and not figure.legends
    with pytest.raises(planner.InputError, match="ax must be 2"):
        plots.spectrum(comparison, ax=figure.axes[0])


def test_a_sweep_draws_means_of_all_instances_and_sets_partial_means_apart():
    values = {"other": [260, 900, 120, 140], "_mine": [200, None, 100, [100, 120]]}
    study = made_up.study(values, ["_mine"], {"load": [4, 1]})
    figure = plots.sweep(study)
    axes = figure.axes[0]
    mine, other = (line.get_xydata() for line in axes.lines[:2])
    assert other.tolist() == [[1, 130], [4, 580]] and mine[0].tolist() == [1, 105] and math.isnan(mine[1, 1])
    hollow = [marks for marks in axes.collections if not len(marks.get_facecolor())]
    assert [marks.get_offsets().tolist() for marks in hollow] == [[[4, 200]]]
    assert axes.get_ylabel() == "capacity (slots)" and legend_of(figure)[0].strip() == "_mine (crashed on 1)"
    assert plots.sweep(study, "load", "capacity", ["other"]).axes[0].lines[0].get_ydata().tolist() == [130, 580]
    assert plots.sweep(study, "network", where={"load": 1}).axes[0].lines[0].get_ydata().tolist() == [105]
    assert "crashed on 1" in legend_of(plots.performance_profile(study))[0]
    assert [text.get_text() for text in plots.gaps(study).axes[0].texts] == ["crashed on 1"]
    for wrong in ({"setting": "k"}, {"measure": "speed"}, {"methods": ["x"]}, {"where": {"load": 2}}):
        with pytest.raises(planner.InputError):
            plots.sweep(study, **wrong)


def test_a_tiny_sample_shows_its_points_and_no_interval():
    study = made_up.study({"search": [105, 130], "mine": [120, 220]}, ["mine"])
    figure = plots.gaps(study)
    assert figure.axes[0].collections[0].get_offsets()[:, 0].tolist() == [20, 120]
    assert figure.axes[0].get_xlim()[1] < 130 and "95 % interval" not in legend_of(figure)
    low, high = plots.gaps_by_size(study).axes[0].get_ylim()
    assert low > -10 and high < 130
