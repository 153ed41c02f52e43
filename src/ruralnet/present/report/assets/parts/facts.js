// Every figure of a plan, alone or beside another's, and the settings that it rests on.
"use strict";

// Each is [column, words, format, whether it is worth a row]. A figure that is unknown has no row.
const isSome = (value) => value > 0;
const FACTS = [
  ["people_served", "People served: there is room for their traffic", show.whole],
  ["new_people_served", "Of those, served by what is new", show.whole],
  ["people_connected", "People connected: their access point has a link", show.whole],
  ["covered", "People covered: an access point reaches them", show.whole],
  ["coverage", "Share covered", show.percent],
  ["covered_in_sight", "People in sight of an access point", show.whole],
  ["already_covered", "People within existing coverage", show.whole, isSome],
  ["tower_covered", "People served by towers already", show.whole, isSome],
  ["median_rate_mbps", "Rate that half the people reach (Mbit/s)", show.tenths],
  ["worst_tenth_rate_mbps", "Rate of the worst tenth (Mbit/s)", show.tenths],
  ["spectrum_needed_mhz", "Spectrum that would meet the target (MHz)", show.whole],
  ["facilities", "Facilities listed", show.whole],
  ["facilities_connected", "Facilities connected", show.whole],
  ["facilities_hidden", "Of those, hidden by hills", show.whole, isSome],
  ["facilities_served", "Facilities served", show.whole],
  ["ap_count", "Access points", show.whole],
  ["unreached_aps", "Access points with no link", show.whole, isSome],
  ["relays", "Relays", show.whole, isSome],
  ["backup_links", "Spare links", show.whole, isSome],
  ["terminals", "Satellite terminals", show.whole],
  ["backhaul_km", "Length of links", show.km],
  ["mean_hops", "Links to the internet, on average", show.tenths],
  ["max_hops", "Links to the internet, at most", show.whole],
  ["blocked_links", "Links blocked by terrain", show.whole],
  ["overloaded_links", "Overloaded links", show.whole, isSome],
  ["worst_failure_people", "People cut off by the largest failure", show.whole],
  ["capital_usd", "Cost to build", show.usd],
  ["yearly_usd", "Cost a year", show.usd],
  ["cost_usd", "Total in today's money", show.usd],
  ["cost_per_person_usd", "For each person served", show.cents],
  ["next_thousand_usd", "For the next thousand people", show.usd],
  ["revenue_usd", "Revenue in today's money", show.usd],
  ["npv_usd", "Revenue less cost (net present value)", show.usd],
  ["subsidy_usd", "Subsidy needed", show.usd],
  ["covered_bound", "Proven: as many access points cover at most", show.whole],
  ["served_bound", "Proven: as many access points serve at most", show.whole],
  ["coverage_low_bound", "Proven: on the worst map they cover at most", show.percent],
  ["cost_bound_usd", "Proven: these access points cost at least", show.usd],
  ["joint_bound_usd", "Proven: any plan for this goal costs at least", show.usd],
  ["joint_bound_people", "Proven: this budget connects at most", show.whole],
  ["sites_bound_usd", "Proven: on the sites tried, it costs at least", show.usd],
  ["sites_bound_people", "Proven: on the sites tried, it connects at most", show.whole],
];

const factsOf = (...plans) => FACTS.filter(([key, , , isWorth = (value) => value != null]) => plans.some((plan) => isWorth(plan[key])));

function showFacts({ plan, data }) {
  const fact = ([key, words, format]) => element("div", {}, element("dt", {}, words), element("dd", {}, format(plan[key])));
  byId("facts").replaceChildren(...factsOf(plan).map(fact));
  const bounds = [["The bound on people", plan.bound_over], ["The bound on cost", plan.cost_bound_over], ["The bound on the sites tried", plan.sites_bound_over]].filter(([, over]) => over);
  byId("bounds").textContent = bounds.map(([name, over]) => `${name} holds over ${over}.`).join(" ");
  const { costs, radio, business, power } = data?.settings ?? {};
  const settings = Object.entries({ ...data?.placement.settings, ...costs, ...business, ...power, ...radio }).filter(([, value]) => value != null);
  const setting = ([name, value]) => element("div", {}, element("dt", {}, name), element("dd", {}, typeof value === "object" ? JSON.stringify(value) : String(value)));
  byId("settings").replaceChildren(...settings.map(setting));
}

function showComparison(report) {
  const { plan, rival } = report;
  byId("comparison").hidden = !rival || rival === plan;
  byId("end-comparison").onclick = () => report.go({ vs: null }).then(() => jumpTo("plans"));
  if (byId("comparison").hidden) return;
  const nameOf = (each) => (plan.region === rival.region ? planName(each) : `${each.region_name}: ${planName(each)}`);
  const difference = ([key, , format]) => {
    if (plan[key] == null || rival[key] == null) return "–";
    const words = format(Math.abs(rival[key] - plan[key]));
    return words === format(0) ? "same" : `${rival[key] > plan[key] ? "+" : "−"}${words}`;
  };
  const standing = ["standing", "Standing", (words) => words];
  const valueOf = (each) => ([key, , format]) => (key === "standing" ? standingOf(each) || "can be built" : format(each[key]));
  const columns = [["Figure", ([, words]) => words, "text"], [nameOf(plan), valueOf(plan)], [nameOf(rival), valueOf(rival)], ["The second has", difference]];
  fillTable(byId("compared"), columns, [standing, ...factsOf(plan, rival)]);
}
