// The bill, the cash flow, what moves it most, and the figures by area.
"use strict";

const MOST_SWINGS = 8;
const AREA_COLOURS = ["#f3f7fb", "#c6dbef", "#8fc0e0", "#4f9bcb", "#1c69ad"];
const SHORT_UNITS = ["site", "link", "terminal", "radio", "mast", "sector", "tower"];

function showMoney(report, width) {
  const { details = {}, region } = report.data ?? {};
  showBill(toRows(details.bill), report.plan);
  byId("paying").hidden = !details.cashflow;
  if (details.cashflow) {
    showCashFlow(toRows(details.cashflow), width);
    showSwings(toRows(details.sensitivity).slice(0, MOST_SWINGS), report.plan.npv_usd);
  }
  byId("by-area").hidden = !details.areas;
  if (details.areas) showAreas(toRows(details.areas), region, report.map.box);
}

function showBill(items, plan) {
  byId("materials").hidden = !items.length;
  const amount = ({ quantity, unit }) => {
    if (quantity == null) return "";
    return SHORT_UNITS.includes(unit) ? show.whole(quantity) : `${(quantity < 0.1 ? show.short : show.tenths)(quantity)} ${unit}`;
  };
  const columns = [
    ["Item", (row) => row.item, "text"],
    ["Quantity", amount],
    ["Price of one", (row) => (row.unit_usd ? show.usd(row.unit_usd) : "")],
    ["To build", (row) => show.usd(row.capital_usd)],
    ["A year", (row) => show.usd(row.yearly_usd)],
    ["Total in today's money", (row) => show.usd(row.cost_usd)],
  ];
  const { capital_usd, yearly_usd, cost_usd } = plan;
  fillTable(byId("bill"), columns, items.filter((row) => row.quantity > 0), { item: "Total", capital_usd, yearly_usd, cost_usd });
}

function showCashFlow(years, width) {
  let balance = 0;
  const rows = years.map((row) => ({ ...row, balance: (balance += row.net_usd) }));
  const dots = rows.map((row) => ({ x: row.year, y: row.balance, colour: INK, size: 5, tip: `Year ${row.year}: ${show.usd(row.balance)} so far` }));
  const bars = rows.map((row) => ({ x: row.year, y: row.net_usd, colour: row.net_usd < 0 ? CHOSEN : LINE, tip: `Year ${row.year}: ${show.usd(row.net_usd)}` }));
  drawChart(byId("chart-cash"), { bars, dots, lines: [dots], axes: [["Year", show.whole, 1], ["Dollars", show.shortUsd]] }, width);
  const columns = [
    ["Year", (row) => String(row.year), "text"],
    ["Subscribers", (row) => show.whole(row.subscribers)],
    ["Revenue", (row) => show.usd(row.revenue_usd)],
    ["Spent", (row) => show.usd(row.capital_usd + row.running_usd)],
    ["Net", (row) => show.usd(row.net_usd)],
    ["So far", (row) => show.usd(row.balance)],
  ];
  fillTable(byId("cashflow"), columns, rows);
}

// Bars to either side of the plan's own net present value.
function showSwings(swings, npv) {
  const changes = (row) => [row.npv_if_lower_usd - npv, row.npv_if_higher_usd - npv];
  const most = Math.max(1, ...swings.flatMap(changes).map(Math.abs));
  const signed = (change) => `${change < 0 ? "−" : "+"}${show.shortUsd(Math.abs(change))}`;
  const bar = (change, side) => {
    const share = (50 * Math.abs(change)) / most;
    return element("b", { className: side ? "higher" : "lower", style: `width: ${share}%; left: ${change < 0 ? 50 - share : 50}%` });
  };
  const columns = [
    ["Assumption", (row) => row.assumption, "text"],
    ["Worse or better", (row) => element("span", { className: "swing", "aria-hidden": true }, ...changes(row).map(bar)), "middle"],
    ["If lower", (row) => signed(changes(row)[0]), "if-lower"],
    ["If higher", (row) => signed(changes(row)[1]), "if-higher"],
  ];
  fillTable(byId("swings"), columns, swings);
}

function showAreas(rows, { areas }, box) {
  const has = (key) => rows.some((row) => row[key] != null);
  const column = (key, heading, format) => has(key) && [heading, (row) => format(row[key])];
  const total = Object.fromEntries(Object.keys(rows[0]).map((key) => [key, sum(rows, (row) => Number(row[key]))]));
  Object.assign(total, { area: "Total", share_served: total.people_served / (total.population || 1) });
  const columns = [
    ["Area", (row) => row.area, "text"],
    column("population", "No service today", show.whole),
    column("people_served", "Served", show.whole),
    column("share_served", "Share", show.percent),
    total.facilities > 0 && ["Facilities served", (row) => `${show.whole(row.facilities_served ?? row.facilities_connected)} of ${show.whole(row.facilities)}`],
    column("capital_usd", "To build", show.usd),
    column("yearly_usd", "A year", show.usd),
    column("cost_usd", "In today's money", show.usd),
    column("subsidy_usd", "Subsidy", show.usd),
  ];
  fillTable(byId("areas"), columns, rows, total);
  byId("area-map").replaceChildren(areaMap(areas, new Map(rows.map((row) => [row.area, row.share_served])), box));
  const step = 100 / AREA_COLOURS.length;
  byId("area-key").replaceChildren(...AREA_COLOURS.map((colour, band) => keyEntry(colour, `${band * step} to ${(band + 1) * step}%`, "edged")));
}

function areaMap(areas, shares, box) {
  const height = Math.min(380, Math.max(160, (420 * (box[3] - box[1])) / (box[2] - box[0])));
  const view = new View(420, height).fit(box);
  const ring = ({ xs, ys }) => `M${xs.map((x, i) => `${view.across(x).toFixed(1)},${view.down(ys[i]).toFixed(1)}`).join(" ")}Z`;
  const words = (area) => `${area.name}: ${show.share(shares.get(area.name))}`;
  const shape = (area) => {
    const band = Math.min(Math.floor((shares.get(area.name) ?? 0) * AREA_COLOURS.length), AREA_COLOURS.length - 1);
    return svg("path", { d: area.rings.map(walked).map(ring).join(""), fill: AREA_COLOURS[band] }, svg("title", {}, words(area)));
  };
  const named = [];
  const clashes = (a, b) => Math.abs(a.y - b.y) < 14 * view.perPixel && Math.abs(a.x - b.x) < 3.3 * (words(a) + words(b)).length * view.perPixel;
  for (const area of areas) {
    if (view.shows(area) && shares.get(area.name) != null && !named.some((other) => clashes(area, other))) named.push(area);
  }
  const label = (area) => svg("text", { x: Math.min(Math.max(view.across(area.x), 55), 365), y: view.down(area.y) }, words(area));
  const about = { viewBox: `0 0 420 ${height}`, role: "img", "aria-label": "The share served in each area, as in the table" };
  return svg("svg", about, ...areas.map(shape), ...named.map(label));
}
