import re
import shutil

import pytest

import planner
from tests.planner.results import made_up
from tests.planner.results.made_up import NAME, NODES


@pytest.fixture(scope="module")
def browser():
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if program is None:
        pytest.skip("Chromium is not installed")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=["--disable-quic", "--disable-gpu"])


@pytest.fixture
def show(browser, tmp_path):
    context, troubles = browser.new_context(offline=True, viewport={"width": 1300, "height": 1400}), []

    def show(subject):
        page = context.new_page()
        page.on("pageerror", troubles.append)
        page.on("request", lambda request: request.url.startswith(("file:", "data:")) or troubles.append(request.url))
        page.goto(planner.report(subject, tmp_path / "report.html").as_uri())
        return page

    yield show
    context.close()
    assert troubles == []


def test_a_comparison_report_in_the_browser(show, comparison):
    page = show(comparison)
    assert page.locator("body > :first-child dd").all_inner_texts() == ["117", "117", "0.00 %", "yes"]
    assert page.locator("h1").inner_text().startswith(NAME) and page.locator("h1 b").count() == 0

    table = page.locator("table").first
    for expected in (117, comparison.frame.objective.max()):
        table.get_by_text("capacity").click()
        assert table.locator("tbody tr").first.locator("td").nth(2).inner_text() == str(expected)

    heuristic = page.locator("#maps .js-plotly-plot").first
    assert heuristic.locator(".ytick text").first.text_content() == f"{NAME} → {NODES[1]}"
    heuristic.scroll_into_view_if_needed()
    block = heuristic.locator(".trace.bars").nth(1).locator("path").first.bounding_box()
    page.mouse.move(block["x"] + block["width"] / 2, block["y"] + block["height"] / 2, steps=3)
    path = comparison["ldbb-m+sf+dl"].plan.lightpaths[0]
    label = heuristic.locator(".hovertext").text_content()
    assert " → ".join(path.route) in label and f"slots {path.first_slot} to {path.last_slot}" in label


def test_plan_and_study_reports_in_the_browser(show, comparison, study, tmp_path):
    comparison["ldbb-m+sf+dl"].save(tmp_path / "plan.json")
    page = show(tmp_path / "plan.json")
    assert page.locator("dd").all_inner_texts() == ["119", "117", "1.71 %", "no"]
    assert NAME in page.locator("table").first.inner_text() and page.locator(".js-plotly-plot").count() == 1
    page = show(study)
    assert "4 instances, 4 with a proven optimum" in page.locator("#verdict").inner_text()
    assert page.locator(".js-plotly-plot").count() == 2


def test_your_method_leads_the_report_with_charts_and_tests(show, comparison):
    values = {"search": [100] * 14, "other": [*range(130, 144)], NAME: [*range(110, 123), None]}
    page = show(made_up.study(values, [NAME], {"load": [1, 2]}))
    first = page.locator("tbody tr").first
    assert f"{NAME} (yours)" in first.inner_text() and "crashed" in page.locator("thead").first.inner_text()
    assert first.evaluate("row => getComputedStyle(row).fontWeight") == "700"
    assert {"By requested load (Tb/s)", "Paired tests", "Friedman ranks"} <= set(page.locator("h2").all_inner_texts())
    page = show(comparison)
    assert [text.split()[0] for text in page.locator("figcaption").all_inner_texts()] == [
        "Gap",
        "Convergence",
        "Topology",
    ]
    assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")


def test_a_study_without_any_plan_has_a_report(tmp_path):
    study = made_up.study({"a": [None, None], "b": [None, None]}, ["a"], {"load": [1, 2]})
    assert "No method has a complete plan" in planner.report(study, tmp_path / "report.html").read_text("utf-8")


def test_a_plans_report_lists_every_channel(tmp_path, monkeypatch):
    monkeypatch.setattr("planner.reports.charts.of_plan", lambda result: [])
    features = {"protection": "different-channel", "transponders": "example", "channels": 2, "regenerators": 1}
    result = planner.solve("ring:5:1500", "ksp-ff", count=3, rates=[400], solver="none", **features)
    text = planner.report(result, tmp_path / "report.html").read_text(encoding="utf-8")
    table = text.partition("<h2>Lightpaths</h2>")[2].partition("</table>")[0]
    lines = [re.findall("<td[^>]*>(.*?)</td>", line) for line in table.split("<tr>")[2:]]
    channels = [channel for lightpath in result.plan.lightpaths for channel in lightpath.channels]
    assert [(line[2], int(line[4])) for line in lines] == [(" → ".join(one.route), one.first_slot) for one in channels]
    assert {line[1] for line in lines} == {"working", "backup"} and {line[3] for line in lines} == {"yes", "no"}
