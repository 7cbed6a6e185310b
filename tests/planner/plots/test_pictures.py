import math

import numpy as np
import pytest
from matplotlib.colors import to_rgba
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


def test_figures_save_with_any_names(comparison, study, tmp_path):
    figures = {"png": plots.spectrum(comparison), "svg": plots.network(comparison), "pdf": plots.gaps(study)}
    for (kind, figure), start in zip(figures.items(), (b"\x89PNG", b"<?xml", b"%PDF"), strict=True):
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


def slots_drawn(shapes):
    return sum(path.get_extents().width for path in shapes.get_paths())


@pytest.mark.parametrize(
    "features",
    [
        {"protection": "dedicated", "cores": 2, "bidirectional": True},
        {"protection": "different-channel", "transponders": "example", "channels": 2, "regenerators": 1},
    ],
)
def test_the_spectrum_map_draws_every_channel_and_sets_backups_apart(features):
    result = planner.solve("ring:5:1500", "ksp-ff", count=5, rates=[400], solver="none", **features)
    axes = plots.spectrum(result).axes[0]
    _, working, backups = axes.collections
    on_backups = 0
    for lightpath in result.plan.lightpaths:
        for channel in lightpath.channels:
            if result.instance.protection == "dedicated":
                on_backups += 2 * channel.slots * (len(lightpath.backup_route) - 1)
            elif "-".join(channel.route) in "-".join(lightpath.backup_route):
                on_backups += channel.slots * (len(channel.route) - 1)
    assert slots_drawn(backups) == on_backups == result.metrics.demanded - slots_drawn(working)
    assert backups.get_hatch() and len(axes.get_yticks()) == len(result.instance.lane_slots)


def test_a_map_of_many_lanes_is_labelled_by_lane():
    result = planner.solve("ring:20", "ksp-ff", count=3, cores=3, solver="none")
    labels = plots.spectrum(result).axes[0].get_yticklabels()
    assert [label.get_text() for label in labels] == ["core 1", "core 2", "core 3"]


def test_a_method_keeps_its_colour_and_no_interval_covers_another():
    values = {name: [base + seed % 3 for seed in range(10)] for name, base in (("a", 130), ("b", 110), ("c", 111))}
    study = made_up.study(values, ["c"], {"k": [1, 2]})
    curves = plots.sweep(study).axes[0]
    colours = {line.get_label(): line.get_color() for line in curves.lines[:3]}
    assert len(set(colours.values())) == 3
    for figure in (plots.sweep(study, "k", "gap", ["a"]), plots.performance_profile(study, ["b", "a"])):
        assert all(line.get_color() == colours[line.get_label()] for line in figure.axes[0].lines)
    bars = plots.gaps(study).axes[0]
    assert [bar.get_facecolor() for bar in bars.patches[3:]] == [to_rgba(colours[name]) for name in "cba"]
    places = [bar.get_transform().transform(bar.get_segments()[0])[0, 0] for bar in curves.collections]
    assert len(places) == 6 and min(np.diff(sorted(places))) > 2


def test_marks_stay_nearest_to_their_own_value_on_a_crowded_axis():
    study = made_up.study({name: [110] * 4 for name in "abcdef"}, ["a"], {"k": [1, 2, 3, 14]})
    figure = plots.sweep(study)
    figure.draw_without_rendering()
    to_values = figure.axes[0].transData.inverted()
    for line in figure.axes[0].lines[:6]:
        drawn = to_values.transform(line.get_transform().transform(line.get_xydata()))[:, 0]
        assert np.allclose(drawn, [1, 2, 3, 14], atol=0.3)


def test_slots_are_marked_in_whole_numbers():
    result = planner.solve("ring:3", "ksp-ff", demands=[planner.Demand("0", "1", slots=16)], solver="none")
    figure = plots.spectrum(result, result)
    figure.draw_without_rendering()
    assert all(tick == int(tick) for tick in figure.axes[0].get_xticks())


def test_a_row_that_was_cut_short_is_not_drawn():
    values = {"search": [(made_up.CUT_SHORT, 130), 100], "mine": [100, 110]}
    study = made_up.study(values, ["mine"], {"k": [1]})
    assert math.isnan(plots.sweep(study).axes[0].lines[1].get_ydata()[0])
    assert not len(plots.performance_profile(study).axes[0].lines[1].get_ydata())
    for source in (study, made_up.comparison({name: column[0] for name, column in values.items()})):
        axes = plots.gaps(source).axes[0]
        assert axes.patches[1].get_width() == 0 and axes.texts[0].get_text().startswith("cut short")
