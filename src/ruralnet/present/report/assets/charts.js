// The charts of the chosen plan, and of its placement's backhauls.
"use strict";

const SERIES_COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#1d2630"];
const [LINE, CHOSEN, OTHER] = [SERIES_COLOURS[0], SERIES_COLOURS[1], "#aab3bc"];
const METRICS = ["mean_hops", "aps_per_bn", "fairness", "backhaul_km"];

// Each chart's axes, as a label and the format of the ticks.
const [NTBS, APS] = [["Satellite sites (NTBs)", "0,0"], ["Access points", "0,0"]];
const AXES = {
  budget: [["Budget", "$0.[00]a"], ["People connected", "0,0"]],
  coverage: [APS, ["People covered", "0.[0]%"]],
  cost: [["Cost in today's money", "$0.[00]a"], ["People connected", "0.[0]%"]],
  rho: [APS, ["Connectivity ratio ρ", "0,0.[00]"]],
  mean_hops: [NTBS, ["Mean hop count", "0,0.[00]"]],
  aps_per_bn: [NTBS, ["APs per backhaul node", "0,0.[000]"]],
  fairness: [NTBS, ["Fairness (Jain's index)", "0.[000]"]],
  backhaul_km: [NTBS, ["Backhaul length (km)", "0,0.[0]"]],
};

class Charts {
  constructor(study, open) {
    Object.assign(this, { study, open, charts: {}, drawing: [] });
  }

  async show(plan, data) {
    this.drawing = [];
    this.showBudgets(plan);
    this.showCurves(plan, data);
    this.showBackhauls(plan);
    this.showExhibits(data?.settings.curves ?? []);
    for (const group of document.querySelectorAll(".chart-group")) group.hidden = !group.querySelector("figure:not([hidden])");
    await Promise.all(this.drawing.map((each) => this.paint(...each)));
  }

  draw(name, { lines = [], spreads = [], dots = [], axes = AXES[name], hidden = new Set(dots.map((dot) => dot.x)).size < 2 }) {
    byId(`chart-${name}`).parentElement.hidden = hidden;
    if (!hidden) this.drawing.push([name, axes, { lines, spreads, dots }]);
  }

  async paint(name, axes, sources) {
    const { plot, fill } = await (this.charts[name] ??= this.create(name));
    const { dots, spreads } = sources;
    [plot.below[0], plot.left[0]].forEach((axis, i) => ([axis.axis_label, axis.formatter.format] = axes[i]));
    for (const [source, rows] of Object.entries(sources)) fill(source, rows);
    plot.x_range.setv(rangeOf(dots.map((dot) => dot.x), 1));
    plot.y_range.setv(rangeOf([...dots.map((dot) => dot.y), ...spreads.flatMap((bar) => [bar.low, bar.high])], 0.01));
  }

  // A click on a dot that stands for a plan opens it.
  async create(name) {
    const chart = await embed("chart", `chart-${name}`);
    const { selected } = chart.find("dots");
    selected.properties.indices.change.connect(() => {
      if (!selected.indices.length) return;
      const row = chart.find("dots").data.row[selected.indices[0]];
      selected.indices = [];
      if (row != null) this.open(this.study.plans[row]);
    });
    return chart;
  }

  // People against money, where the study sweeps a budget.
  showBudgets(plan) {
    const curves = this.study.budget_curves
      .map(({ name, points }) => ({ name, plans: toRows(points).map(({ row, budget_usd }) => ({ ...this.study.plans[row], budget_usd })) }))
      .filter(({ plans }) => plans[0].region === plan.region);
    const peopleOf = (each) => (each.aim ? each.people_served : each.people_connected);
    const series = curves.map(({ name, plans }, i) =>
      plans.map((each) => ({
        x: each.budget_usd,
        y: peopleOf(each),
        row: each.row,
        size: each.row === plan.row ? 16 : 11,
        colour: each.row === plan.row ? CHOSEN : SERIES_COLOURS[(2 * i) % SERIES_COLOURS.length],
        tip: lines(name, `${show.usd(each.budget_usd)} ${each.aim ? "serves" : "connects"} ${show.whole(peopleOf(each))} people`, each.next_thousand_usd != null && `The next thousand: ${show.usd(each.next_thousand_usd)}`),
      })),
    );
    this.draw("budget", { lines: series.map((dots, i) => line(dots, SERIES_COLOURS[(2 * i) % SERIES_COLOURS.length])), dots: series.flat() });
    const cells = (tag, ...texts) => texts.map((text) => element(tag, {}, text));
    const named = (name) => (curves.length > 1 ? [name] : []);
    const row = (name, each) =>
      element(
        "tr",
        { onclick: () => this.open(this.study.plans[each.row]), className: each.row === plan.row ? "chosen" : "" },
        ...cells("td", ...named(name), show.usd(each.budget_usd), show.usd(each.cost_usd), show.whole(peopleOf(each)), show.usd(each.next_thousand_usd)),
      );
    byId("budgets").replaceChildren(
      element("thead", {}, element("tr", {}, ...cells("th", ...named("Placement"), "Budget", "Spent", "People", "Next thousand"))),
      element("tbody", {}, ...curves.flatMap(({ name, plans }) => plans.map((each) => row(name, each)))),
    );
  }

  // The charts that the plan's method brings with it.
  showExhibits(exhibits) {
    const section = byId("exhibits");
    const panels = exhibits.flatMap(({ x_label, panels }) => panels.map((panel) => ({ ...panel, x_label })));
    section.hidden = !panels.length;
    section.querySelector("h2").textContent = exhibits.map((each) => each.heading).join("; ");
    section.querySelectorAll("figure").forEach((figure, number) => {
      figure.hidden = number >= panels.length;
      if (figure.hidden) return;
      const { caption, x_label, y_label, values } = panels[number];
      figure.querySelector("figcaption").textContent = caption;
      const tip = (x, y) => `${x_label}: ${x}\n${y_label}: ${show.tenths(y)}`;
      const axes = [[x_label, "0"], [y_label, "0,0.[00]"]];
      this.draw(`panel-${number}`, { ...curve(values.map((y, x) => ({ x, y, tip: tip(x, y) }))), axes });
    });
  }

  showCurves(plan, data) {
    const others = this.study.plans.filter((other) => other.region === plan.region && other !== plan);
    const search = data ? toRows(data.placement.curve) : [];
    const steps = data ? toRows(data.details.nodes).filter((node) => node.total_cost_usd != null).sort((a, b) => a.step - b.step) : [];
    const draw = (name, along, point, label) => {
      const { lines, dots } = curve(along);
      const dot = (each, colour, size) => {
        const { x, y, tip } = point(each);
        return { x, y, colour, size, tip: `${label(each)}\n${tip}` };
      };
      const marks = [...others.map((other) => dot(other, OTHER, 7)), ...dots, dot(plan, CHOSEN, 12)];
      this.draw(name, { lines, dots: marks });
    };
    const covered = (x, y) => ({ x, y, tip: `${show.whole(x)} APs cover ${show.percent(y)}` });
    const ratio = (x, y) => ({ x, y, tip: `${show.whole(x)} APs: ρ = ${show.tenths(y)}` });
    const bought = (x, y) => ({ x, y, tip: `${show.usd(x)} connects ${show.percent(y)}` });
    const placement = (each) => each.placement;
    draw("coverage", search.map((row) => covered(row.k, row.coverage)), (p) => covered(p.ap_count, p.coverage), placement);
    draw("rho", search.map((row) => ratio(row.k, row.rho)), (p) => ratio(p.ap_count, p.rho), placement);
    draw(
      "cost",
      steps.filter((_, i) => i % Math.ceil(steps.length / 200) === 0).map((row) => bought(row.total_cost_usd, row.total_covered / (plan.population || 1))),
      (p) => bought(p.cost_usd, p.people_connected / (p.population || 1)),
      planName,
    );
  }

  showBackhauls(plan) {
    const own = this.study.summary[plan.summary_row];
    // With no backhaul node, 0 km of links is no saving, so such plans are left out.
    const rows = this.study.summary.filter(
      (row) => row.region === own.region && row.placement === own.placement && row.mean_hops_mean != null,
    );
    const names = [...new Set(rows.map((row) => row.backhaul))];
    const colourOf = (name) => {
      const place = names.indexOf(name);
      if (names.length <= SERIES_COLOURS.length) return SERIES_COLOURS[place];
      return name === own.backhaul ? CHOSEN : OTHER;
    };
    const key = (colour, text) => element("span", {}, element("i", { className: "dot", style: `color: ${colour}` }), text);
    byId("series").replaceChildren(
      ...(names.length <= SERIES_COLOURS.length
        ? names.map((name) => key(colourOf(name), name))
        : [key(CHOSEN, own.backhaul), key(OTHER, "other backhauls")]),
    );
    byId("bars").hidden = !rows.some((row) => row.repeats > 1);
    for (const metric of METRICS) {
      const dots = rows.map((row) => {
        const [x, y, spread] = [row.ntb_count_mean, row[`${metric}_mean`], row[`${metric}_std`]];
        const tip = `${row.backhaul}, ntb-${row.ntb}\n${show.hundredths(y)}${spread ? ` ± ${show.hundredths(spread)}` : ""}`;
        const colour = colourOf(row.backhaul);
        return { x, y, low: y - spread, high: y + spread, tip, colour, size: row === own ? 12 : 7, name: row.backhaul };
      });
      const lines = names.map((name) => line(dots.filter((dot) => dot.name === name), colourOf(name)));
      // With one plan for each backhaul, nothing here shows what satellite sites change.
      const hidden = lines.every((each) => each.xs.length < 2);
      this.draw(metric, { lines, dots, spreads: dots.filter((dot) => dot.high > dot.low), hidden });
    }
  }
}

function rangeOf(values, leastPad) {
  const known = values.filter((value) => value != null);
  const [low, high] = [Math.min, Math.max].map((pick) => known.reduce((a, b) => pick(a, b), known[0] ?? 0));
  const pad = high > low ? 0.06 * (high - low) : Math.max(leastPad, 0.05 * high);
  return { start: low - pad, end: high + pad };
}

const line = (points, colour) => ({ xs: points.map((point) => point.x), ys: points.map((point) => point.y), colour });

function curve(points) {
  return { lines: [line(points, LINE)], dots: points.map((point) => ({ ...point, colour: LINE, size: 4 })) };
}
