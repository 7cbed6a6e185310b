import csv
from dataclasses import replace
from pathlib import Path

import pytest

from instances.model.physical_layer import PhysicalLayer, Span

LINES = list(csv.DictReader((Path(__file__).parents[2] / "data" / "gsnr.csv").read_text(encoding="utf-8").splitlines()))


@pytest.mark.parametrize("line", LINES, ids=lambda line: line["line"])
def test_the_closed_form_agrees_with_gnpy(line):
    layer = PhysicalLayer(**{key: float(value) for key, value in line.items() if hasattr(PhysicalLayer, key)})
    spans = [Span(float(km)) for km in line["spans_km"].split()]
    tolerance = 0.15 if sum(span.km for span in spans) <= 2000 else 0.3
    assert layer.gsnr(spans) == pytest.approx(float(line["gnpy_centre_db"]), abs=tolerance)


def test_the_default_launch_power_is_the_best():
    layer, spans = PhysicalLayer(), [Span(45), Span(110, 0.25, 1, 0.5)]
    tried = max(replace(layer, launch_dbm=tenths / 10).gsnr(spans) for tenths in range(-60, 60))
    assert tried <= layer.gsnr(spans) < tried + 0.001


def test_a_link_has_the_fewest_equal_spans():
    assert [PhysicalLayer().spans(km) for km in (0, 80, 81)] == [[], [Span(80)], [Span(40.5)] * 2]


def test_a_loss_before_the_fibre_is_made_up_by_more_power_and_one_after_it_is_not():
    layer = PhysicalLayer()
    assert layer.gsnr([Span(80, input_db=3)]) == pytest.approx(layer.gsnr([Span(80)]), abs=1e-3)
    # At the best power, the GSNR falls by two thirds of what the amplifiers' noise rises.
    assert layer.gsnr([Span(80, output_db=3)]) == pytest.approx(layer.gsnr([Span(80)]) - 2, abs=1e-3)
