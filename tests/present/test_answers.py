import html
import re
from types import SimpleNamespace

import pandas as pd
import pytest

from ruralnet.audit.ranking import recommended_plan
from ruralnet.config.engineering import Costs
from ruralnet.present.report.answers import answers

SOUND = {
    "population": 1000,
    "tower_covered": 0,
    "people_connected": 800,
    "cost_usd": 100,
    "terrain_checked": True,
    "blocked_links": 0,
    "unchecked_links": 0,
    "overlong_links": 0,
    "overloaded_links": 0,
    "over_budget": False,
}


@pytest.mark.parametrize(
    ("rival", "wins"),
    [
        ({"cost_usd": 99}, True),
        ({"people_connected": 900, "cost_usd": 500}, True),
        ({"people_connected": 801, "cost_usd": 500}, False),
        ({"people_connected": 801}, True),
        ({"people_connected": 900, "blocked_links": 1}, False),
        ({"people_connected": 900, "overloaded_links": 1}, False),
        ({"people_connected": 900, "unchecked_links": 1}, False),
        ({"people_connected": 900, "crowded_masts": 1}, False),
        ({"people_connected": 900, "over_budget": True}, False),
        ({"people_connected": 0, "cost_usd": 0}, False),
    ],
)
def test_the_answer_is_the_buildable_plan_that_connects_most(rival, wins):
    assert recommended_plan(pd.DataFrame([SOUND, SOUND | rival])) == wins


def test_hidden_people_count_against_a_plan_only_if_its_air_is_not_counted():
    hidden = SOUND | {"people_served": 700, "hidden_people": 200}
    clear = SOUND | {"people_served": 600, "hidden_people": 0, "air_counted": True}
    for counted in (False, True):
        assert recommended_plan(pd.DataFrame([clear, hidden | {"air_counted": counted}])) == counted


def test_of_plans_that_cannot_be_built_the_least_faulty_beats_the_cheapest():
    plans = [SOUND | {"blocked_links": 9, "cost_usd": 1}, SOUND | {"overlong_links": 2}]
    assert recommended_plan(pd.DataFrame(plans)) == 1


def test_a_plan_that_connects_nobody_never_wins_by_having_no_faults():
    assert (
        recommended_plan(pd.DataFrame([SOUND | {"people_connected": 0}, SOUND | {"blocked_links": 3}])) == 1
    )


# Five sites at $5,000, three radio links at $3,000, 2.4 km of fibre at $7,500 and two terminals at $800 are
# $53,600. A year is a tenth of that and 2 × $2,600, or $10,560. Ten years with no discount make $159,200.
BILL = {"ap_site": 5, "radio_link": 3, "fibre": 2.4, "terminal": 2}
PLAN = SOUND | {
    "population": 2500.0,
    "covered": 2000.0,
    "coverage": 0.8,
    "covered_in_sight": None,
    "hidden_people": 0.0,
    "air_counted": False,
    "people_connected": 2000.0,
    "ap_count": 5,
    "unreached_aps": 0,
    "radio_links": 3,
    "fibre_km": 2.4,
    "terminals": 2,
    "capital_usd": 53_600.0,
    "yearly_usd": 10_560.0,
    "cost_usd": 159_200.0,
    "cost_per_person_usd": 79.6,
}
NOTHING = dict.fromkeys(["people_connected", "radio_links", "fibre_km", "terminals", "cost_usd"], 0)
NO_AIR = "The study names no kind of access radio, so air time and interference are not counted."
QUOTES = {
    "ap_site_usd": 1,
    "radio_link_usd": 2,
    "fibre_usd_per_km": 3,
    "terminal_usd": 4,
    "terminal_yearly_usd": 5,
}


@pytest.fixture
def answer():
    """The answer for plans p0, p1, …, each given by how it differs from PLAN."""

    def of(*changes, bill=BILL, costs=None, costs_set=None, towers=1, swept=(), series=None, of_row=None):
        names = {"region": "r", "backhaul": "b"}
        plans = pd.DataFrame(
            [
                PLAN | names | {"plan": f"r/p{at}/b/ntb-auto", "placement": f"p{at}"} | own
                for at, own in enumerate(changes)
            ]
        )
        plans["people_served"] = [
            own.get("people_served", n) for own, n in zip(changes, plans.people_connected, strict=True)
        ]
        plans["recommended"] = plans.index == recommended_plan(plans)
        results = SimpleNamespace(
            bill=lambda plan: pd.DataFrame(bill.items(), columns=["item", "quantity"]),
            other_media=lambda plan: [],
            index={"regions": [{"folder": "r", "name": "R", "synthetic": False}], "most_usd": {"r": 2e5}},
            plans=plans,
            provenance={"costs_set": {"r": {"b": costs_set}}} if costs_set else {},
            swept=swept,
            summary_row=pd.Series(series or plans.index),
            backhaul_settings=lambda plan: {"costs": Costs(discount_rate=0, **costs or {}).model_dump()},
            notes=lambda plan: [],
            most_needed=lambda plan: "relay relay-1",
            towers_used=lambda plan: towers,
        )
        return answers(results)[plans.recommended.idxmax() if of_row is None else of_row]

    return of


def test_every_figure_and_sentence_of_a_sound_plan(answer):
    said = answer({})
    assert said.figures == [
        ("2,000", "people served (80.0%)"),
        ("5", "access points"),
        ("2", "satellite terminals"),
        ("$159,200", "to build and run for 10 years"),
    ]
    assert said.sentences == [
        "The plan places 5 access points, within reach of 2,000 of the 2,500 people here (80.0%).",
        "The internet comes from 1 existing tower and 2 satellite terminals, over 3 radio links and 2.4 km "
        "of fibre.",
        "Every radio link clears the terrain.",
        NO_AIR,
        "Building costs $53,600 and running costs $10,560 a year: over 10 years, $159,200 in today's money, "
        "or $79.60 for each person served.",
    ]
    assert said.warnings == [
        "The cost uses ruralnet's placeholders in place of local quotes: $5,000 for an access point "
        "(ap_site_usd); $3,000 for a radio link (radio_link_usd); $7,500 for a kilometre of fibre "
        "(fibre_usd_per_km); $800 for a satellite terminal (terminal_usd); $2,600 for a year of satellite "
        "service (terminal_yearly_usd)."
    ]
    assert (said.basis, said.objection) == ("", "")
    assert said.verdict == "This plan serves 2,000 people for $159,200 over 10 years."
    assert said.money == [("$53,600", "to build"), ("$10,560", "a year to run")]


def test_the_recommendation_has_the_largest_failure_beside_it(answer):
    plans = {"worst_failure_people": 1600}, {"people_connected": 2400, "cost_usd": 3e5, "over_budget": True}
    said = answer(*plans)
    assert said.verdict == (
        "We recommend this plan: it serves 2,000 people for $159,200 over 10 years, "
        "within the budget of $200,000."
    )
    assert said.risk == (
        "The largest single failure, of the relay relay-1, cuts off 1,600 people: 80.0% of those connected."
    )
    assert answer(*plans, of_row=1).verdict.endswith("above the study's largest budget of $200,000.")


def test_people_whom_hills_hide_are_not_in_the_headline(answer):
    said = answer({"covered_in_sight": 1500.0, "hidden_people": 500.0})
    assert said.figures[0] == ("1,500", "people served at most (60.0%; hills hide 500 more)")
    assert "serves at most 1,500 people" in said.verdict


def test_what_is_new_is_told_from_what_stands(answer):
    said = answer({"built_people_served": 1500.0, "new_people_served": 500.0, "built_yearly_usd": 7000.0})
    assert "serves 500 people more than today" in said.verdict
    assert said.sentences[-1].endswith("What stands serves 1,500 people, and costs $7,000 a year to run.")


def test_a_plan_that_can_never_pay_says_so(answer):
    said = answer({"revenue_usd": 9200.0, "subsidy_usd": 150_000.0, "break_even_take_up": 1.7})
    assert [figure for figure, _ in said.money[2:]] == ["$150,000", "Never"]
    assert said.sentences[-1].endswith("earns $9,200 in today's money, and so needs a subsidy of $150,000.")


def test_the_access_points_beside_the_cost_are_those_that_it_connects(answer):
    said = answer({"ap_count": 9, "unreached_aps": 4, "covered": 2400.0})
    assert said.figures[:2] == [
        ("2,000", "people served (80.0%)"),
        ("5", "access points connected, of 9 placed"),
    ]
    assert said.sentences[:2] == [
        "The plan places 9 access points, within reach of 2,400 of the 2,500 people here (96.0%).",
        "No link reaches 4 of the access points, which the cost leaves out. That leaves 2,000 people "
        "connected.",
    ]
    assert "No site is charged" not in said.sentences[-1]


def test_the_headline_is_the_people_served_where_that_is_known(answer):
    air = {"air_counted": True, "median_rate_mbps": 12.0, "worst_tenth_rate_mbps": 1.5}
    said = answer(air | {"people_served": 500.0}, air | {"people_served": 900.0, "people_connected": 1000.0})
    assert said.figures[0] == ("900", "people served (36.0%)")
    assert "Of the 1,000 people connected on paper, 900 can have" in said.sentences[3]
    assert "12.0 Mbit/s or more, and the worst tenth 1.5" in said.sentences[4]
    unknown = answer({"people_served": None, "cost_per_person_usd": None})
    assert unknown.figures[0] == ("2,000", "people connected (80.0%)")


def test_existing_access_points_are_said_to_be_free(answer):
    assert answer({"ap_count": 7}).sentences[-1] == "No site is charged for 2 existing access points."


def test_one_of_everything(answer):
    ones = dict.fromkeys(["covered", "people_connected", "ap_count", "terminals", "tower_covered"], 1)
    money = {"capital_usd": 2e6, "yearly_usd": 345_678, "cost_usd": 2_345_678}
    plan = NOTHING | ones | money | {"population": 4, "cost_per_person_usd": 2_345_678}
    said = answer(plan, bill={"ap_site": 1}, costs={"horizon_years": 1}, towers=0)
    assert said.figures == [
        ("1", "person served (25.0% of those with no service today)"),
        ("1", "access point"),
        ("1", "satellite terminal"),
        ("$2.35 million", "to build and run for 1 year"),
    ]
    assert said.sentences == [
        "Existing towers count as already serving the 1 person near them.",
        "The plan places 1 access point, within reach of 1 of the other 4 people here (25.0%).",
        "The internet comes from 1 satellite terminal.",
        NO_AIR,
        "Building costs $2.00 million and running costs $345,678 a year: over 1 year, $2.35 million in "
        "today's money, or $2,345,678.00 for each person served.",
    ]


def test_a_plan_with_no_connection(answer):
    said = answer(NOTHING | {"unreached_aps": 5}, bill=dict.fromkeys(BILL, 0))
    assert [figure for figure, _ in said.figures] == ["0", "0", "0", "$0"]
    assert said.sentences[1:] == [
        "Nothing links to the internet, so the plan needs a tower or a satellite terminal."
    ]
    assert said.warnings == []


def test_towers_that_serve_everyone(answer):
    plan = NOTHING | {"population": 0, "covered": 0, "tower_covered": 2500, "ap_count": 0}
    said = answer(plan, bill=dict.fromkeys(BILL, 0))
    assert said.figures[0] == ("0", "people served (all have service already)")
    assert said.sentences == [
        "Existing towers count as already serving the 2,500 people near them.",
        "The plan has no access points to build.",
    ]
    kept = answer(
        plan | {"ap_count": 1, "radio_links": 1, "cost_usd": 6000, "cost_per_person_usd": None},
        bill={"radio_link": 1},
    )
    assert kept.sentences[1] == "The plan places 1 access point."
    assert kept.sentences[-2].endswith("$6,000 in today's money.")


@pytest.mark.parametrize(
    ("connected", "share"), [(2499, "over 99.9%"), (2499.9999, "100.0%"), (1, "under 0.1%"), (2, "0.1%")]
)
def test_a_share_is_not_rounded_to_everyone_or_nobody(answer, connected, share):
    assert answer({"people_connected": connected}).figures[0][1].endswith(f"({share})")


@pytest.mark.parametrize("doubt", [{"blocked_links": 1}, {"unchecked_links": 1}, {"terrain_checked": False}])
def test_links_are_called_clear_only_if_all_are_known_to_be(answer, doubt):
    said = answer(doubt)
    assert "Every radio link clears the terrain." not in said.sentences
    assert said.verdict.startswith("No plan here can be built") == ("blocked_links" in doubt)
    assert bool(said.objection) == ("blocked_links" in doubt)


@pytest.mark.parametrize(
    ("study", "named"),
    [
        ({"costs": {"ap_site_usd": 9}}, list(QUOTES)[1:]),
        ({"costs": {"terminal_usd": 9}, "bill": {"terminal": 1}}, ["terminal_yearly_usd"]),
        ({"bill": BILL | {"fibre": 0, "terminal": 0}}, ["ap_site_usd", "radio_link_usd"]),
        ({"costs": QUOTES | {"fibre_usd_per_km": 7500}, "bill": BILL | {"fibre": 0}}, []),
        ({"costs": QUOTES}, []),
        ({"costs_set": list(QUOTES)[:4]}, ["terminal_yearly_usd"]),
    ],
)
def test_the_placeholder_prices_that_the_bill_uses_are_named(answer, study, named):
    warnings = answer({}, **study).warnings
    assert (re.findall(r"\((\w+)\)", " ".join(warnings)), len(warnings)) == (named, bool(named))


@pytest.mark.parametrize(
    ("plan", "rival", "words"),
    [
        ({}, {"people_connected": 1500}, "it serves the most people"),
        ({}, {"people_connected": 2000.0000001}, "it serves the most people"),
        ({"blocked_links": 9}, {"people_connected": 1500, "blocked_links": 1}, "it serves the most people"),
        (
            {"population": 1000, "tower_covered": 1500, "people_connected": 900},
            {},
            "p1 / b serves more people (2,000), but it counts fewer as served by towers, and so "
            "leaves out 500 people where this one leaves out 100 people",
        ),
        (
            {},
            {"people_connected": 2010, "cost_usd": 160_000},
            "p1 / b serves more people (2,010), but the two leave out the same share in whole percent, "
            "and it costs $800 more",
        ),
        (
            {},
            {"people_connected": 2400, "unchecked_links": 2},
            "p1 / b serves more people (2,400), but it has 2 radio links over unknown ground",
        ),
        (
            {},
            {"people_connected": 2400, "blocked_links": 1, "overlong_links": 2},
            "p1 / b serves more people (2,400), but it has 3 faults, and cannot be built as drawn",
        ),
        (
            {"blocked_links": 1},
            {"people_connected": 2010, "overloaded_links": 2},
            "p1 / b serves more people (2,010), but the two leave out the same share in whole percent, "
            "and it has 2 faults where this one has 1",
        ),
    ],
)
def test_a_rival_that_connects_more_is_named_with_why_it_lost(answer, plan, rival, words):
    assert answer(plan, rival).basis.startswith(f"Of 2 plans, {words}. The plans")


def test_the_range_of_a_sweep_and_the_spread_over_seeds(answer):
    said = answer(
        {"radius_m": 900.0, "seed": 0, "cost_usd": 100_000},
        {"radius_m": 900.0, "seed": 1, "cost_usd": 110_000, "people_connected": 1750, "coverage": 0.7},
        {"radius_m": 900.0, "seed": 2, "cost_usd": 120_000, "people_connected": 1500, "coverage": 0.6},
        {"radius_m": 500.0, "seed": 0, "cost_usd": 90_000, "people_connected": 1000},
        {"radius_m": 100.0, "seed": 0} | NOTHING,
        swept=["radius_m", "seed"],
        series=[0, 0, 0, 1, 2],
    )
    assert said.basis == (
        "Of 5 plans, it serves the most people. The plans that connect anyone connect "
        "1,000 to 2,000 of the people and cost $90,000 to $120,000. The study varies its assumptions, and "
        "this plan may rest on the most hopeful: radius_m = 900. Over 3 seeds it covers 70.0% ± 10.0% and "
        "costs $110,000 ± $10,000."
    )


@pytest.mark.slow
def test_the_figures_of_a_real_report_are_those_of_its_tables(results):
    page = (results / "report.html").read_text(encoding="utf-8")
    sections = re.findall(r'<section class="answer card".*?</section>', page, re.DOTALL)
    regions = pd.read_csv(results / "metrics.csv").groupby("region", sort=False)
    for section, (_, plans) in zip(map(html.unescape, sections), regions, strict=True):
        folder = re.search(r"Plan: (\S+)\.", section)[1]
        plan = plans.set_index("plan").loc[folder]
        bill = pd.read_csv(results / folder / "bill_of_materials.csv", index_col="item")
        bought = bill.quantity[bill.quantity > 0]
        assert re.findall(r"<dt>(.*?)</dt>", section)[:4] == [
            f"{plan.people_served:,.0f}",
            f"{bought['ap_site']:.0f}",
            f"{bought.get('terminal', 0):.0f}",
            f"${bill.cost_usd.sum():,.0f}",
        ]
        for words in (
            f"people served ({plan.people_served / plan.population:.1%})",
            f"{plan.covered:,.0f} of the {plan.population:,.0f} people here ({plan.coverage:.1%})",
            f"over {bought['radio_link']:.0f} radio links",
            f"costs ${bill.capital_usd.sum():,.0f} and running costs ${bill.yearly_usd.sum():,.0f} a year",
            f"${bill.cost_usd.sum() / plan.people_served:,.2f} for each person",
            f"to {plans.people_connected.max():,.0f} of the people",
        ):
            assert words in section
        most = round(plan.people_served) == round(plans.people_served.max())
        assert ("serves the most people" in section) == most
        assert "$5,000 for an access point" in section
        assert ("fibre_usd_per_km" in section) == ("fibre" in bought)
