// Who is left out, and why; and the list of all facilities.
"use strict";

const MOST_LEFT_OUT_LISTED = 200;

function peopleLeftOut(report) {
  const { plan } = report;
  const served = plan.people_served ?? plan.people_connected;
  const byDisc = report.data.placement.settings.propagation === "disc" && !plan.air_counted;
  const causes = [
    ["No access point reaches them: they are too far, or behind a hill", plan.population - plan.covered],
    ["Their access point has no link to the internet", plan.covered - plan.people_connected],
    ["The radios or links have no room for their traffic, or a link cannot be built", plan.people_connected - served],
    ["Their access point is built at a later step", report.isWhole ? 0 : served - totalsAt(report).total_served],
    ["Counted as covered, but hills hide them", byDisc && plan.covered_in_sight != null ? plan.covered - plan.covered_in_sight : 0],
  ];
  return causes.filter(([, count]) => count >= 0.5).map(([cause, count]) => [cause, people(count), "count"]);
}

function leftOutParts(report) {
  const stands = (item) => report.stands(item);
  const { facilities } = report.network;
  const causes = peopleLeftOut(report);
  const out = facilities.filter((place) => whyLeftOut(place, stands));
  const byReason = Object.groupBy(out, (place) => (place.connected && !stands(place.server) ? "its access point is built at a later step" : whyLeftOut(place, stands)));
  const listed = (places) => places.slice(0, MOST_LEFT_OUT_LISTED).map((place) => element("li", {}, linkTo(place, report, facilityTitle(place))));
  return [
    element("h3", {}, "People left out"),
    causes.length ? factTable(causes) : small("Nobody is."),
    facilities.length > 0 && element("h3", {}, `Facilities left out: ${show.whole(out.length)} of ${show.whole(facilities.length)}`),
    ...Object.entries(byReason).flatMap(([why, places]) => [small(`${show.whole(places.length)}: ${why}.`), element("ul", {}, ...listed(places))]),
  ];
}

function showFacilities(report) {
  const places = report.network?.facilities ?? [];
  const why = (place) => whyLeftOut(place, () => true);
  byId("facilities").hidden = !places.length;
  byId("more-facilities").hidden = places.length <= ROWS_AT_ONCE;
  const columns = [
    ["Name", (place) => linkTo(place, report, facilityTitle(place)), "text"],
    ["Kind", (place) => place.sort, "text"],
    ["In the finished plan", (place) => (why(place) ? `left out: ${why(place)}` : `connected by ${place.ap}`), "text"],
  ];
  fillTable(byId("facility-list"), columns, places.toSorted((a, b) => !why(a) - !why(b)).slice(0, ROWS_AT_ONCE));
}
