"""The report of a plan whose air is counted: its sectors, its rates and its channels."""

import pytest
from drawn_plans import LTE, hilly_case
from playwright.sync_api import expect
from report_page import count

import ruralnet as rn

pytestmark = pytest.mark.slow

DOTS = "report.map.scene.tints?.squares.length"


def test_the_map_has_each_radio_and_colours_people_by_rate(tmp_path, open_report):
    case = hilly_case(tmp_path, 2, access=LTE, radio=rn.Radio(channels=3))
    placement = rn.MaxCoverage(aim="service", ap_count=4, radius_m=2000, effort=0.03)
    result = rn.solve(case, placement, rn.LeastCost(media=["multipoint", "local"], effort=0.1))
    page = open_report(result.save(tmp_path / "plan") / "report.html")
    for channel, radios in result.radios[result.radios.use == "access"].groupby("channel"):
        assert count(page, f"channel-{channel}") == len(radios)
    assert count(page, "multipoint") == (result.links.medium == "multipoint").sum() > 0
    expect(page.locator("#step-text")).to_contain_text(
        f"{result.metrics['people_served']:,.0f} people served"
    )

    assert page.evaluate(DOTS) is None
    page.select_option("#colour-by", "rate_mbps")
    assert page.evaluate(DOTS) == len(result.signal)
    expect(page.locator("#signal-key")).to_contain_text("20 Mbit/s or more")
    expect(page.locator("#people")).to_be_hidden()
    page.select_option("#colour-by", "sinr_db")
    expect(page.locator("#signal-key")).to_contain_text("20 dB or more")
