"""A funder's work in the report: which plan, whom it serves, what it costs and what could go wrong."""

import shutil
import subprocess
from urllib.parse import unquote

import pandas as pd
import pytest
from playwright.sync_api import expect
from report_page import choose, click, count

pytestmark = pytest.mark.slow

SMALL = "r/j-budget_usd-50000/b/ntb-auto"
FULL = "r/j-budget_usd-125000/b/ntb-auto"
PAPER = "r/j-budget_usd-125000/m/ntb-0"
DISCS = "r/discs/b/ntb-auto"


@pytest.fixture(scope="module")
def plans(district):
    return pd.read_csv(district / "metrics.csv", index_col="plan")


def test_it_opens_on_the_best_plan_within_the_studys_budgets(reader, plans):
    best = plans.loc[FULL]
    assert plans.people_served[DISCS] > best.people_served and plans.over_budget[DISCS]
    assert reader.inner_text("#verdict") == (
        f"We recommend this plan: it serves {best.people_served:,.0f} people for ${best.cost_usd:,.0f} "
        "over 10 years, within the budget of $125,000."
    )
    expect(reader.locator("#risk")).to_contain_text(f"cuts off {best.worst_failure_people:,.0f} people")
    expect(reader.locator("#risk")).to_contain_text(
        f"covers {best.coverage_low:.0%} to {best.coverage_high:.0%}"
    )
    assert reader.locator("#figures dt").all_inner_texts()[4:] == [
        *(f"${usd:,.0f}" for usd in (best.capital_usd, best.yearly_usd, best.subsidy_usd)),
        f"{best.break_even_take_up:.1%}",
    ]
    expect(reader.locator("#basis")).to_contain_text("above every budget in the study")
    expect(reader.locator("#notes")).to_contain_text("The revenue rests on placeholders")


def test_nothing_is_wider_than_the_screen(reader):
    for summary in reader.locator("summary:visible").all():
        summary.click()
    reader.locator("#table .compare:visible").first.click()
    assert reader.evaluate("document.documentElement.scrollWidth") == reader.viewport_size["width"]
    clipped = "[...document.querySelectorAll('.scroll')].filter((box) => box.scrollWidth > box.clientWidth)"
    assert reader.evaluate(f"{clipped}.map((box) => box.ariaLabel)") == []


def test_one_state_drives_every_part_and_survives_back_and_a_reload(reader, district, plans):
    choose(reader, SMALL)
    expect(reader.locator("#verdict")).to_contain_text(f"This plan serves {plans.people_served[SMALL]:,.0f}")
    expect(reader.locator("#bill tfoot")).to_contain_text(f"${plans.cost_usd[SMALL]:,.0f}")
    reader.fill("#step", "2")
    title = click(reader, "ap").locator("h3").first.inner_text()
    reader.reload()
    step = pd.read_csv(district / SMALL / "rollout.csv").iloc[1]
    expect(reader.locator("#picked h3").first).to_have_text(title)
    expect(reader.locator("#part-built")).to_contain_text("step 2 of")
    figures = reader.locator("#figures dt").all_inner_texts()
    assert (figures[0], figures[3]) == (f"{step.total_served:,.0f}", f"${step.total_cost_usd:,.0f}")
    assert count(reader, "ap") + count(reader, "relay") == 2
    reader.go_back()
    expect(reader.locator("#picked")).to_be_empty()
    reader.go_back()
    expect(reader.locator("#part-built")).to_be_hidden()
    while SMALL in unquote(reader.url):  # the address changes at once, and the page a moment later
        reader.go_back()
    expect(reader.locator("#verdict")).to_contain_text("We recommend")


def test_an_address_that_fits_no_plan_opens_the_recommended_one(reader):
    reader.goto(reader.url.partition("#")[0] + "#plan=gone&step=-4&pick=nothing&view=odd&vs=gone")
    reader.reload()
    expect(reader.locator("body")).to_have_attribute("data-plan", FULL)
    expect(reader.locator("#part-built")).to_be_hidden()


def test_plans_that_cannot_be_built_are_marked_filtered_and_compared(reader, plans):
    rows = reader.locator("#table tbody tr")
    broken = int((plans.filter(["blocked_links", "overloaded_links"]).sum(axis=1) > 0).sum())
    expect(rows.filter(has_text="cannot be built as drawn")).to_have_count(broken)
    reader.check("#only-sound")
    expect(rows).to_have_count(len(plans) - broken)
    reader.fill("#filter", "discs")
    rows.get_by_role("button", name="Compare").click()
    more_usd = plans.cost_usd[DISCS] - plans.cost_usd[FULL]
    expect(reader.locator("#compared tr", has_text="Total in today's money")).to_contain_text(
        f"+${more_usd:,.0f}"
    )
    expect(reader.locator("#compared")).to_contain_text("over budget")


def test_the_bill_areas_and_cash_flow_add_up_to_the_plan(reader, plans, hostile):
    plan = plans.loc[FULL]
    for table in ("#bill", "#areas"):
        expect(reader.locator(f"{table} tfoot")).to_contain_text(f"${plan.cost_usd:,.0f}")
    expect(reader.locator("#bill")).to_contain_text("Access point sites")
    assert "_" not in reader.inner_text("#bill") + reader.inner_text("#swings")
    expect(reader.locator("#area-map")).to_contain_text(hostile)
    expect(reader.locator("#chart-cash rect")).to_have_count(11)
    expect(reader.locator("#failures tbody tr").first).to_contain_text(f"{plan.worst_failure_people:,.0f}")
    reader.click("#show-maps")
    expect(reader.locator("#signal-key")).to_contain_text("far more people on “other”")


def test_a_click_on_the_curve_opens_that_budgets_plan(reader, plans):
    expect(reader.locator("#budgets")).to_contain_text(f"${plans.next_thousand_usd[SMALL]:,.0f}")
    reader.locator("#chart-budget circle").first.click()
    expect(reader.locator("body")).to_have_attribute("data-plan", SMALL)


@pytest.mark.skipif(not shutil.which("pdftotext"), reason="poppler-utils is not installed")
def test_the_briefing_is_of_the_whole_selected_plan(reader, plans, tmp_path):
    choose(reader, SMALL)
    reader.fill("#step", "1")
    printed = reader.pdf(path=tmp_path / "briefing.pdf", prefer_css_page_size=True)
    text = subprocess.run(
        ["pdftotext", tmp_path / "briefing.pdf", "-"], capture_output=True, text=True
    ).stdout
    text = " ".join(text.split())
    for words in (
        f"serves {plans.people_served[SMALL]:,.0f} people",
        "placeholders",
        "What each budget buys",
    ):
        assert words in text
    assert "so far (line)" in text and "people served so far" not in text
    assert 2 <= printed.count(b"/Type /Page\n") <= 5
    assert b"/Subtype /Image" in printed
    expect(reader.locator("#part-built")).to_be_visible()
