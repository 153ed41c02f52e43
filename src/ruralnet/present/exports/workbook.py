"""plan.xlsx: one or more regions' plans for an analyst, with money as live formulas over the assumptions.

Each formula is stored with its value, so that a viewer that cannot calculate shows the right figures too.
"""

from collections.abc import Mapping
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ruralnet.audit.appraisal import Appraisal
from ruralnet.config.audit import AuditSettings
from ruralnet.model.money import years_of
from ruralnet.present.words import ASSUMPTIONS, item_words
from ruralnet.results import store
from ruralnet.support.disk import atomic

CREATED = datetime(2000, 1, 1, tzinfo=UTC)  # fixed, so that the same plan gives the same bytes
FORMATS = {
    "usd": "$#,##0;-$#,##0",
    "cents": "$#,##0.00",
    "count": "#,##0",
    "share": "0.0%",
    "plain": "General",
}
FIRST_ROW = 2
"""Of every table, under its headings. Rows are numbered as a spreadsheet does."""

NOTE = (
    "Change a yellow cell on the sheet Assumptions or Bill, and this sheet and the cash flow follow. The "
    "network stays as planned: run the study again to plan anew. Default prices are placeholders."
)
SUMMARY = {
    "people_served": ("People served, besides any that a built network serves", "count"),
    "facilities_served": ("Facilities served, likewise", "count"),
    "capital_usd": ("Cost to build", "usd"),
    "yearly_usd": ("Cost to run for a year, with replacements spread evenly", "usd"),
    "cost_usd": ("Cost to build and run, in today's money", "usd"),
    "revenue_usd": ("Revenue, in today's money", "usd"),
    "npv_usd": ("Net present value", "usd"),
    "subsidy_usd": ("Subsidy needed", "usd"),
    "break_even_take_up": ("Take-up that breaks even", "share"),
    "payback_year": ("Year in which the cash spent is back", "plain"),
}


class Cell(NamedTuple):
    value: Any
    look: str = "plain"
    formula: str = ""
    is_input: bool = False


Rows = list[list[Any]]


class _Region:
    """One plan's rows of each sheet. `column` is its own on the sheets that set regions side by side."""

    def __init__(self, name: str, folder: Path, column: str, bill_row: int, cash_row: int) -> None:
        self.name = name
        self.folder = folder
        self.column = column
        plans = store.read_json(folder.with_name("metrics.json"))["plans"]
        self.metrics = next(plan for plan in plans if plan["plan"] == folder.name)
        for key in ("people_served", "facilities_served"):
            self.metrics[key] = self.metrics.get(f"new_{key}", self.metrics[key]) or 0
        settings = AuditSettings(**store.read_meta(folder / "nodes.parquet")["settings"])
        assert settings.business is not None
        bill = store.read_csv(folder / "bill_of_materials.csv")
        self.bill = bill[(bill.quantity > 0) | (bill.index == 0)]
        people, places = self.metrics["people_served"], self.metrics["facilities_served"]
        self.money = Appraisal.of(people, places, self.bill, settings.business, settings.costs)
        self.assumed = self.metrics | dict(settings.costs) | dict(settings.business)
        self.years = years_of(settings.costs)
        self.bill_rows = bill_row, bill_row + len(self.bill) - 1
        self.cash_rows = cash_row, cash_row + len(self.years) - 1

    def of(self, key: str) -> str:
        """The cell of one assumption."""
        return f"Assumptions!${self.column}${FIRST_ROW + list(ASSUMPTIONS).index(key)}"

    def in_bill(self, column: str) -> str:
        return "Bill!${0}${1}:${0}${2}".format(column, *self.bill_rows)

    def in_cash(self, column: str) -> str:
        return "'Cash flow'!${0}${1}:${0}${2}".format(column, *self.cash_rows)

    def bill_cells(self) -> Rows:
        rows = []
        items = zip(self.bill.itertuples(), self.money.items.itertuples(), strict=True)
        for row, (item, kept) in enumerate(items, self.bill_rows[0]):
            quantity: Any = item.quantity
            fee_usd = kept.fees_usd / quantity if quantity else 0.0
            fee = Cell(fee_usd, "cents", is_input=True)
            if item.item == "transit":
                fee = Cell(fee_usd, "cents", f"12*{self.of('transit_usd_per_mbps_month')}")
            rows.append(
                [
                    self.name,
                    item_words(str(item.item)),
                    Cell(quantity, "plain"),
                    item.unit,
                    Cell(item.unit_usd, "cents", is_input=True),
                    fee,
                    Cell(np.nan_to_num(kept.life_years), is_input=True),
                    Cell(item.capital_usd, "usd", f"C{row}*E{row}"),
                    Cell(kept.fees_usd, "usd", f"C{row}*F{row}"),
                ]
            )
        return rows

    def cash_cells(self) -> Rows:
        of = self.of
        table = self.money.cashflow()
        discount = (1.0 + self.money.costs.discount_rate) ** -self.years
        so_far_usd = np.cumsum(self.money.net_usd)
        rows = []
        for row, (year, *values) in enumerate(table.itertuples(index=False), self.cash_rows[0]):
            life = self.in_bill("G")
            is_due = f"({life}>0)*(MOD(B{row},{life}+({life}=0))=0)*(B{row}<{of('horizon_years')})"
            upkeep = f"SUM({self.in_bill('H')})*{of('upkeep_share')}+SUM({self.in_bill('I')})"
            runs = f"(B{row}>0)*(B{row}<={of('horizon_years')})"
            facilities = f"{of('facilities_served')}*{of('facility_usd_per_month')}"
            formulas = [
                f"{runs}*{of('people_served')}*{of('take_up')}*MIN(B{row}/MAX({of('ramp_years')},1),1)",
                f"12*(C{row}*{of('revenue_usd_per_month')}+{runs}*{facilities})",
                f"(B{row}=0)*SUM({self.in_bill('H')})",
                f"{runs}*({upkeep}+SUMPRODUCT({is_due}*{self.in_bill('H')}))",
                f"D{row}-E{row}-F{row}",
                f"SUM(G{self.cash_rows[0]}:G{row})",
                f"(1+{of('discount_rate')})^(-B{row})",
            ]
            looks = ["count", *["usd"] * 5, "plain"]
            cells = map(Cell, [*values, so_far_usd[year], discount[year]], looks, formulas)
            rows.append([self.name, int(year), *cells])
        return rows

    def summary_formulas(self, at: Mapping[str, str]) -> dict[str, str]:
        """`at` has this region's cell of each figure."""
        of = self.of
        year, discount = self.in_cash("B"), self.in_cash("I")
        runs = f"({year}>0)*({year}<={of('horizon_years')})"
        ramp = f"MAX({of('ramp_years')},1)"
        annuity = f"SUMPRODUCT({runs}*{discount})"
        running = f"SUMPRODUCT({self.in_cash('F')},{discount})"
        ramped = f"SUMPRODUCT({runs}*(({year}<{ramp})*{year}/{ramp}+({year}>={ramp}))*{discount})"
        everyone = f"12*{of('people_served')}*{of('revenue_usd_per_month')}*{ramped}"
        facilities = f"12*{of('facilities_served')}*{of('facility_usd_per_month')}*{annuity}"
        paid_back = f"SUMPRODUCT(MAX(({self.in_cash('H')}<-0.005)*({year}+1)))"
        lacking = f"MAX({at['cost_usd']}-{facilities},0)"
        return {
            "people_served": of("people_served"),
            "facilities_served": of("facilities_served"),
            "capital_usd": f"SUM({self.in_cash('E')})",
            "yearly_usd": f"{running}/{annuity}",
            "cost_usd": f"{at['capital_usd']}+{running}",
            "revenue_usd": f"SUMPRODUCT({self.in_cash('D')},{discount})",
            "npv_usd": f"{at['revenue_usd']}-{at['cost_usd']}",
            "subsidy_usd": f"MAX(-{at['npv_usd']},0)",
            "break_even_take_up": f'IF({everyone}>0,{lacking}/({everyone}),"never")',
            "payback_year": f'IF({paid_back}>{of("horizon_years")},"never",{paid_back})',
        }


def write_workbook(path: Path, plans: Mapping[str, Path]) -> None:
    """`plans` has the folder of each region's plan, by the region's name."""
    from xlsxwriter import Workbook
    from xlsxwriter.utility import xl_col_to_name

    regions: list[_Region] = []
    for number, (name, folder) in enumerate(plans.items(), 2):
        bill_row, cash_row = (
            (regions[-1].bill_rows[1] + 1, regions[-1].cash_rows[1] + 1) if regions else [FIRST_ROW] * 2
        )
        regions.append(_Region(name, folder, xl_col_to_name(number), bill_row, cash_row))
    with atomic(path) as partial, Workbook(str(partial)) as book:
        book.set_properties({"created": CREATED})
        looks = {
            (look, is_input): book.add_format(
                {"num_format": form} | ({"bg_color": "#fff7cc"} if is_input else {})
            )
            for look, form in FORMATS.items()
            for is_input in (False, True)
        }
        heading = book.add_format({"bold": True, "bottom": 1})
        for name, rows in _sheets(regions).items():
            _fill(book.add_worksheet(name), rows, looks, heading)


def _sheets(regions: list[_Region]) -> dict[str, Rows]:
    names = [region.name for region in regions]
    assumptions = [
        [words, key, *(Cell(region.assumed[key], look, is_input=True) for region in regions)]
        for key, (words, look) in ASSUMPTIONS.items()
    ]
    bill = ["Region", "Item", "Quantity", "Unit", "Price", "Fee a year", "Life in years (0: not replaced)"]
    bill += ["Cost to build", "Fees a year"]
    cash = ["Region", "year", "subscribers", "revenue_usd", "capital_usd", "running_usd", "net_usd"]
    cash += ["cash so far", "discount factor"]
    bill_rows = [row for region in regions for row in region.bill_cells()]
    totals = [
        Cell(
            sum(row[at].value for row in bill_rows),
            "usd",
            f"SUM({column}{FIRST_ROW}:{column}{len(bill_rows) + 1})",
        )
        for at, column in ((7, "H"), (8, "I"))
    ]
    return {
        "Summary": [*_summary(regions), [], [NOTE]],
        "Assumptions": [["Assumption", "Key", *names], *assumptions],
        "Bill": [bill, *bill_rows, ["Total", *[None] * 6, *(totals if bill_rows else ())]],
        "Cash flow": [cash, *(row for region in regions for row in region.cash_cells())],
        "Areas": _listed(regions, "areas.csv"),
        "Sites": _listed(regions, "sites.csv"),
        "Schools and facilities": _listed(regions, "facilities.parquet"),
    }


def _summary(regions: list[_Region]) -> Rows:
    has_total = len(regions) > 1
    rows: Rows = [
        ["Figure", "In metrics.csv", *(region.name for region in regions), *["All regions"] * has_total]
    ]
    cells = [
        {key: f"{region.column}{row}" for row, key in enumerate(SUMMARY, FIRST_ROW)} for region in regions
    ]
    formulas = [region.summary_formulas(at) for region, at in zip(regions, cells, strict=True)]
    for key, (words, look) in SUMMARY.items():
        values = ["never" if region.metrics[key] is None else region.metrics[key] for region in regions]
        rows.append(
            [words, key, *(Cell(value, look, own[key]) for value, own in zip(values, formulas, strict=True))]
        )
        if has_total and look in ("usd", "count"):
            rows[-1].append(Cell(sum(values), look, f"SUM({cells[0][key]}:{cells[-1][key]})"))
    return rows


def _listed(regions: list[_Region], name: str) -> Rows:
    """One of the plans' tables, for all regions."""
    read = store.read_csv if name.endswith(".csv") else store.read_table
    tables = {
        region.name: read(region.folder / name) for region in regions if (region.folder / name).is_file()
    }
    if not tables:
        return [["The study has none."]]
    table = pd.concat(tables, names=["Region"]).reset_index(0).dropna(axis=1, how="all")
    looks = [
        "usd" if key.endswith("_usd") else "share" if key.startswith("share") else "plain" for key in table
    ]
    people = ("population", "covered", "people", "served")
    looks = [
        "count" if any(word in key for word in people) and look == "plain" else look
        for key, look in zip(table, looks, strict=True)
    ]
    return [list(table), *(list(map(Cell, row, looks)) for row in table.to_numpy(object, na_value=None))]


def _fill(sheet: Any, rows: Rows, looks: Mapping[tuple[str, bool], Any], heading: Any) -> None:
    widths: dict[int, int] = {}
    for number, row in enumerate(rows):
        for column, given in enumerate(row):
            value, look, formula, is_input = given if isinstance(given, Cell) else Cell(given)
            form = looks[look, is_input] if number else heading
            if formula:
                sheet.write_formula(number, column, f"={formula}", form, value)
            elif isinstance(value, str | bool | np.bool_):
                sheet.write_string(
                    number, column, value if isinstance(value, str) else ["no", "yes"][int(value)], form
                )
            elif value is not None:
                sheet.write_number(number, column, float(value), form)
            if len(row) > 1:
                widths[column] = max(
                    widths.get(column, 12), min(len(value) + 2, 58) if isinstance(value, str) else 0
                )
    for column, width in widths.items():
        sheet.set_column(column, column, width)
    sheet.freeze_panes(1, 0)
