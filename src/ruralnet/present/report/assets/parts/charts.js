// The charts of the selected plan among its region's others.
"use strict";

const AP_AXIS = ["Access points", show.whole, 1];
const SATELLITE_AXIS = ["Satellite sites", show.whole, 1];
const BY_SATELLITES = {
  mean_hops: ["Links from an access point to the internet", "Links, on average"],
  aps_per_bn: ["Access points for each tower or satellite site", "Access points"],
  fairness: ["How evenly they share the load (1 is even)", "Jain's index"],
  backhaul_km: ["Total length of links", "Kilometres"],
};
const MOST_CURVE_DOTS = 200;

function showCharts(report, width) {
  showBudgets(report, width);
  fillCharts("curves", coverageCharts(report), width);
  fillCharts("by-ntbs", satelliteCharts(report), width);
  const exhibits = report.data?.settings.curves ?? [];
  byId("exhibits").querySelector("h3").textContent = exhibits.map((each) => each.heading).join("; ");
  fillCharts("exhibits", exhibits.flatMap(exhibitCharts), width);
  byId("charts").hidden = !byId("charts").querySelector(":scope > div:not([hidden])");
}

// A chart with one x says nothing, and is left out.
function fillCharts(id, charts, width) {
  const worth = charts.filter(({ dots }) => new Set(dots.map((dot) => dot.x)).size > 1);
  const holders = worth.map(() => element("div", { className: "chart" }));
  byId("charts").hidden = false;
  byId(id).hidden = !worth.length;
  byId(id).querySelector(".charts").replaceChildren(...worth.map(({ caption }, i) => element("figure", {}, element("figcaption", {}, caption), holders[i])));
  worth.forEach((chart, i) => drawChart(holders[i], chart, width));
}

// People against money: over the budgets that the study sweeps, or else along the plan's build order.
function showBudgets(report, width) {
  const { study, plan, network } = report;
  const curves = study.budget_curves
    .map(({ name, points }) => toRows(points).map(({ row, budget_usd }) => ({ ...study.plans[row], budget_usd, name })))
    .filter((plans) => plans[0].region === plan.region);
  const steps = thinned(network?.steps ?? []);
  byId("budgeting").hidden = !curves.length && steps.length < 2;
  byId("budgets").hidden = byId("of-budgets").hidden = !curves.length;
  byId("of-steps").hidden = curves.length > 0;
  if (byId("budgeting").hidden) return;
  if (!curves.length) {
    const dot = (node) => ({ x: node.total_cost_usd, y: node.total_served, size: 4, colour: LINE, tip: `Step ${node.step}: ${people(node.total_served)} for ${show.usd(node.total_cost_usd)}` });
    const dots = [dot({ step: 0, total_cost_usd: 0, total_served: 0 }), ...steps.map(dot)];
    return drawChart(byId("chart-budget"), { dots, lines: [dots], axes: [["Cost in today's money", show.shortUsd], ["People served", show.whole, 1]] }, width);
  }
  const verb = curves.flat().every((each) => each.aim) ? "served" : "connected";
  const peopleOf = (each) => (each.aim ? each.people_served : each.people_connected);
  const lines = curves.map((plans, i) => {
    const colour = SERIES_COLOURS[(2 * i) % SERIES_COLOURS.length];
    const dot = (each) => ({
      x: each.budget_usd,
      y: peopleOf(each),
      size: each.row === plan.row ? 16 : 11,
      colour: each.row === plan.row ? CHOSEN : colour,
      tip: `${each.name}: ${show.usd(each.budget_usd)} for ${people(peopleOf(each))}`,
      open: () => report.open(each.plan),
    });
    return Object.assign(plans.map(dot), { colour });
  });
  drawChart(byId("chart-budget"), { lines, dots: lines.flat(), axes: [["Budget", show.shortUsd], [`People ${verb}`, show.whole, 1]] }, width);
  const columns = [
    ["Budget", (each) => button(show.usd(each.budget_usd), () => report.open(each.plan), { className: "link" }), "text"],
    curves.length > 1 && ["Plans", (each) => each.name, "text"],
    ["Spent", (each) => show.usd(each.cost_usd)],
    ["People", (each) => show.whole(peopleOf(each))],
    ["Next thousand", (each) => show.usd(each.next_thousand_usd)],
  ];
  fillTable(byId("budgets"), columns, curves.flat().map((each) => ({ ...each, look: each.row === plan.row ? "chosen" : "" })));
}

const thinned = (rows) => rows.filter((_, i) => (rows.length - 1 - i) % Math.ceil(rows.length / MOST_CURVE_DOTS) === 0);

function curveOf(points) {
  const dots = points.map((point) => ({ ...point, colour: LINE, size: 4 }));
  return { lines: [dots], dots };
}

// The charts that the plan's method brings with it.
function exhibitCharts({ x_label, panels }) {
  return panels.map(({ caption, y_label, values }) => ({
    caption,
    axes: [[x_label, show.whole, 1], [y_label, show.short]],
    ...curveOf(values.map((y, x) => ({ x, y, tip: `${x_label}: ${x}\n${y_label}: ${show.tenths(y)}` }))),
  }));
}

function coverageCharts(report) {
  const { study, plan, data, network } = report;
  const others = study.plans.filter((other) => other.region === plan.region && other !== plan && !other.answer.objection);
  const search = toRows(data?.placement.curve);
  const chart = (caption, axes, along, pointOf) => {
    const tipOf = ([x, y]) => `${axes[0][0]}: ${axes[0][1](x)}\n${axes[1][0]}: ${axes[1][1](y)}`;
    const mark = (each, colour, size) => {
      const [x, y] = pointOf(each);
      return { x, y, colour, size, tip: `${planName(each)}\n${tipOf([x, y])}`, open: () => report.open(each.plan) };
    };
    const curve = curveOf(along.map(([x, y]) => ({ x, y, tip: tipOf([x, y]) })));
    const dots = [...others.map((other) => mark(other, OTHER, 7)), ...curve.dots, mark(plan, CHOSEN, 12)];
    return { caption, axes, lines: curve.lines, dots: dots.filter((dot) => dot.y != null) };
  };
  const share = (count, each) => count / (each.population || 1);
  return [
    chart("Coverage against access points", [AP_AXIS, ["People covered", show.shortShare]], search.map((row) => [row.k, row.coverage]), (each) => [each.ap_count, each.coverage]),
    chart(
      "People connected against cost",
      [["Cost in today's money", show.shortUsd], ["People connected", show.shortShare]],
      thinned(network?.steps ?? []).map((node) => [node.total_cost_usd, share(node.total_covered, plan)]),
      (each) => [each.cost_usd, share(each.people_connected, each)],
    ),
    chart("People for each access point × share covered", [AP_AXIS, ["The paper's ratio, ρ", show.short]], search.map((row) => [row.k, row.rho]), (each) => [each.ap_count, each.rho]),
  ];
}

function satelliteCharts({ study, plan }) {
  const own = study.summary[plan.summary_row];
  // With no tower and no satellite site, 0 km of links is no saving, so such plans are left out.
  const rows = study.summary.filter((row) => row.region === own.region && row.placement === own.placement && row.mean_hops_mean != null);
  const names = [...new Set(rows.map((row) => row.backhaul))];
  if (names.length === rows.length) return []; // nothing here shows what satellite sites change
  const areFew = names.length <= SERIES_COLOURS.length;
  const colourOf = (name) => (areFew ? SERIES_COLOURS[names.indexOf(name)] : name === own.backhaul ? CHOSEN : OTHER);
  const keys = areFew ? names.map((name) => [colourOf(name), name]) : [[CHOSEN, own.backhaul], [OTHER, "the others"]];
  byId("series").replaceChildren(...keys.map(([colour, name]) => keyEntry(colour, name, "circle")));
  byId("bars").hidden = !rows.some((row) => row.repeats > 1);
  return Object.entries(BY_SATELLITES).map(([metric, [caption, label]]) => {
    const dots = rows.map((row) => {
      const y = row[`${metric}_mean`];
      const spread = row[`${metric}_std`];
      const tip = `${row.backhaul}: ${show.hundredths(y)}${spread ? ` ± ${show.hundredths(spread)}` : ""}`;
      return { x: row.ntb_count_mean, y, low: y - spread, high: y + spread, tip, colour: colourOf(row.backhaul), size: row === own ? 12 : 7, name: row.backhaul };
    });
    const lines = names.map((name) => dots.filter((dot) => dot.name === name));
    return { caption, axes: [SATELLITE_AXIS, [label, show.short]], lines, dots, spreads: dots.filter((dot) => dot.high > dot.low) };
  });
}
