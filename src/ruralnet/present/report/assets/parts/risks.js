// What could go wrong: the largest failures, the other maps of people, and what a revision changed.
"use strict";

const MOST_FAILURES = 5;

function showRisks(report) {
  const { network, plan, data } = report;
  const nodes = network?.nodes ?? [];
  const site = (node) => linkTo(node.host ?? node, report, called(node));
  const needed = nodes.filter((node) => node.people_cut_off >= 0.5).sort((a, b) => b.people_cut_off - a.people_cut_off);
  const failures = [
    ["If this fails", (node) => linkTo(node, report, present([nodeTitle(node), node.name, node.host && `at ${node.host.id}`]).join(", ")), "text"],
    ["People cut off", (node) => show.whole(node.people_cut_off)],
    ["Sites cut off", (node) => show.whole(network.failure(node, () => true).cutOff.length)],
  ];
  fillTable(byId("failures"), failures, needed.slice(0, MOST_FAILURES));
  byId("failing").hidden = !needed.length;

  const maps = toRows(data?.details.populations);
  const counts = [
    ["Map", (row) => row.map, "text"],
    ["People", (row) => show.whole(row.population)],
    ["Covered", (row) => show.whole(row.covered)],
    ["Share", (row) => show.percent(row.coverage)],
    ["Served", (row) => show.whole(row.people_served)],
  ];
  fillTable(byId("populations"), counts, maps);
  byId("other-maps").hidden = !maps.length;
  const lone = nodes.filter((node) => node.only_on_map);
  const loneWords = `${counted(lone.length, "site")} ${lone.length === 1 ? "rests" : "rest"} on one map alone`;
  byId("lone").replaceChildren(...(lone.length ? [`${loneWords}. Visit first: `, linksTo(lone, report)] : ["No site rests on one map alone."]));
  byId("show-maps").onclick = () => report.go({ view: "maps" }).then(() => jumpTo("explore"));
  byId("risks").hidden = !needed.length && !maps.length;

  const doubtful = nodes.filter((node) => node.check && !node.host);
  fillTable(byId("checks"), [["Site", site, "text"], ["Why", (node) => node.check, "text"]], doubtful.slice(0, ROWS_AT_ONCE));
  byId("checking").hidden = !doubtful.length;
  showChanges(report, network?.changes ?? [], plan);
}

function showChanges(report, changes, plan) {
  byId("revision").hidden = !changes.length;
  if (!changes.length) return;
  const signed = (format) => (value) => (Math.abs(value) < 0.5 ? "–" : (value > 0 ? "+" : "−") + format(Math.abs(value)));
  const changed = changes.filter((row) => row.change !== "kept");
  const rest = changes.filter((row) => row.change === "kept");
  const totalOf = (id, rows) => ({ id, people_change: sum(rows, (row) => row.people_change), cost_change_usd: sum(rows, (row) => row.cost_change_usd) });
  const node = (row) => report.network.byKey.get(row.id);
  const columns = [
    ["Site", (row) => (node(row) ? linkTo(node(row), report) : row.id), "text"],
    ["Change", (row) => row.change, "text"],
    ["Why", (row) => row.reason, "text"],
    ["People", (row) => signed(show.whole)(row.people_change)],
    ["Cost", (row) => signed(show.usd)(row.cost_change_usd)],
  ];
  const total = { id: "In all", people_change: plan.people_served - plan.earlier_people_served, cost_change_usd: plan.cost_usd - plan.earlier_cost_usd };
  const isKnown = plan.earlier_people_served != null && plan.earlier_cost_usd != null;
  fillTable(byId("changes"), columns, [...changed, { ...totalOf(counted(rest.length, "other"), rest), change: "kept" }], isKnown && total);
}
