// The chosen plan's figures, warnings, bill of materials and settings.
"use strict";

function showDetails(plan, data) {
  const facts = [
    ["People served", show.whole(plan.people_served), plan.people_served != null && plan.people_served < plan.people_connected - 0.5 && "bad"],
    plan.air_counted && ["Rate: median, worst tenth", `${show.tenths(plan.median_rate_mbps)}, ${show.tenths(plan.worst_tenth_rate_mbps)} Mbit/s`],
    ["People covered", `${show.whole(plan.covered)} (${show.percent(plan.coverage)})`],
    plan.covered_in_sight != null && ["In sight of an AP", `${show.whole(plan.covered_in_sight)} (${show.percent(plan.population ? plan.covered_in_sight / plan.population : null)})`],
    plan.covered_bound != null && ["Upper bound for as many APs", show.whole(plan.covered_bound)],
    plan.tower_covered > 0 && ["Served by towers already", show.whole(plan.tower_covered)],
    ["Access points", show.whole(plan.ap_count)],
    plan.unreached_aps > 0 && ["APs not connected", show.whole(plan.unreached_aps), "bad"],
    plan.unreached_aps > 0 && ["People connected", show.whole(plan.people_connected)],
    plan.facilities != null && ["Facilities connected", `${show.whole(plan.facilities_connected)} of ${show.whole(plan.facilities)}`],
    plan.facilities_served < plan.facilities_connected && ["Facilities served", show.whole(plan.facilities_served), "bad"],
    plan.spectrum_needed_mhz != null && ["Spectrum that would meet the target", `${show.whole(plan.spectrum_needed_mhz)} MHz`],
    plan.relays > 0 && ["Relays", show.whole(plan.relays)],
    plan.backup_links > 0 && ["Spare links", show.whole(plan.backup_links)],
    ["Satellite terminals", show.whole(plan.terminals)],
    ["Length of links", show.km(plan.backhaul_km)],
    ["Hops: mean, most", `${show.tenths(plan.mean_hops)}, ${show.whole(plan.max_hops)}`],
    ["Blocked links", plan.terrain_checked ? show.whole(plan.blocked_links) : "not checked", plan.blocked_links > 0 && "bad"],
    ["People cut off by the worst failure", show.whole(plan.worst_failure_people)],
    ["Cost to build", show.usd(plan.capital_usd)],
    ["Cost a year", show.usd(plan.yearly_usd)],
    ["Total in today's money", show.usd(plan.cost_usd)],
    plan.cost_bound_usd != null && ["Lower bound for these APs", show.usd(plan.cost_bound_usd)],
    plan.joint_bound_usd != null && ["Lower bound for any APs", show.usd(plan.joint_bound_usd)],
    plan.joint_bound_people != null && ["Upper bound on people for this budget", show.whole(plan.joint_bound_people)],
    plan.next_thousand_usd != null && ["The next thousand people", show.usd(plan.next_thousand_usd)],
    ["For each person served", show.cents(plan.cost_per_person_usd)],
  ];
  byId("facts").replaceChildren(...factRows(facts));
  byId("notes").replaceChildren(...(data?.details.notes ?? []).map((note) => element("li", {}, note)));

  const bounds = [["The bound on people", plan.bound_over], ["The bound on cost", plan.cost_bound_over]].filter(([, over]) => over);
  byId("bounds").textContent = bounds.map(([name, over]) => `${name} holds over ${over}.`).join(" ");
  byId("plan-name").textContent = `${plan.region_name}: ${planName(plan)}`;
  const places = data ? toRows(data.facilities) : [];
  byId("facilities").hidden = !places.length;
  const row = (tag, cells) => element("tr", {}, ...cells.map((cell) => element(tag, {}, cell)));
  const bill = (data ? toRows(data.details.bill) : []).filter((item) => item.quantity > 0);
  byId("bill").replaceChildren(
    row("th", ["Item", "Quantity", "Price", "To build", "A year", "Total in today's money"]),
    ...bill.map((item) =>
      row("td", [
        item.item.replaceAll("_", " "),
        item.unit === "km" ? show.km(item.quantity) : show.whole(item.quantity),
        ...[item.unit_usd, item.capital_usd, item.yearly_usd, item.cost_usd].map(show.usd),
      ]),
    ),
  );
  byId("facilities").querySelector("table").replaceChildren(
    row("th", ["Name", "Kind", "Connected", "Latitude, longitude"]),
    ...places.slice(0, ROWS_AT_ONCE).map((place) =>
      row("td", [place.name ?? "", place.kind ?? "", place.connected ? `by ${place.ap}${place.unserved ? ", with no room for its traffic" : ""}` : `no: ${PAGE.reasons[place.reason]}`, `${place.lat}, ${place.lon}`]),
    ),
    ...(places.length > ROWS_AT_ONCE ? [row("td", ["The plan's facilities.parquet lists the rest."])] : []),
  );
  const settings = data ? { ...data.placement.settings, ...data.settings.costs, ...data.settings.radio } : {};
  byId("settings").replaceChildren(
    ...Object.entries(settings).map(([name, value]) =>
      element("div", {}, element("dt", {}, name), element("dd", {}, typeof value === "object" && value ? JSON.stringify(value) : show.plain(value))),
    ),
  );
}
