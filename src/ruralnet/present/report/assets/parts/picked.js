// What is said of a site, a link or a facility: briefly under the pointer, and in full beside the map.
"use strict";

const MOST_NAMED = 12;
const called = (item) => (item.name ? `${item.id} (${item.name})` : item.id);
const mediumOf = ({ medium }) => (medium === "local" ? "Cable to a satellite terminal" : (PAGE.looks.links[medium] ?? PAGE.looks.links[`medium-${medium}`]).label);
const linkTitle = (link) => `${link.spare ? `Spare ${mediumOf(link).toLowerCase()}` : mediumOf(link)}, ${link.source.id} to ${link.target.id}`;
const nodeTitle = (node) => `${node.is_fibre ? "Fibre node" : NODE_NAMES[node.kind]} ${node.id}`;
const facilityTitle = (place) => place.name || `Unnamed ${place.sort || "facility"}`;
const gapOf = (link) => `${link.clearance_m < 0 ? "Blocked" : "Clear"} by ${show.tenths(Math.abs(link.clearance_m))} m`;
const radioWords = (radio) => `${radio.beamwidth_deg < 360 ? `${radio.azimuth_deg}°` : "all round"} on channel ${radio.channel}, ${show.share(radio.airtime)} busy`;
const positionOf = ({ lat, lon }) => ["Latitude, longitude", `${lat.toFixed(5)}, ${lon.toFixed(5)}`];

function connectionOf(place, report) {
  const why = whyLeftOut(place, (item) => report.stands(item));
  return why ? `Left out: ${why}` : `Connected by ${place.ap}`;
}

function tipOf(item, report) {
  if (item.isFacility) return lines(facilityTitle(item), connectionOf(item, report));
  if (item.isLink) return lines(linkTitle(item), `${show.whole(item.length_m)} m long`, item.clearance_m != null && gapOf(item), item.note);
  const served = item.kind === "ap" ? [item] : report.network.behind(item, (each) => report.stands(each));
  return lines(nodeTitle(item), item.name, `Serves ${people(peopleAt(served))}`, item.ntb && "Has a satellite terminal", item.note);
}

// A button that selects an item on the map.
const linkTo = (item, report, words = item.id) => button(words, () => report.reveal(item), { className: "link" });

function linksTo(items, report, wordsOf = (item) => item.id) {
  const more = items.length > MOST_NAMED && ` and ${show.whole(items.length - MOST_NAMED)} more`;
  return element("span", { className: "list" }, ...items.slice(0, MOST_NAMED).map((item) => linkTo(item, report, wordsOf(item))), more);
}

// A site that keeps a route on a spare may still lose its traffic.
function failureFacts(item, report) {
  const { cutOff, moved, spares } = report.network.failure(item, (each) => report.stands(each));
  const lost = report.isWhole ? item.people_cut_off : peopleAt(cutOff);
  const facts = [cutOff.length > 0 && ["Cut off if it fails", element("span", {}, `${people(lost)}, at `, linksTo(cutOff, report))]];
  if (!moved.length) return cutOff.length ? facts : [["Cut off if it fails", "nobody"]];
  const isFull = item.detour_utilisation > 1;
  const load = item.detour_utilisation == null ? "" : `, ${isFull ? "but" : "and"} the detour would run at ${show.share(item.detour_utilisation)} of capacity`;
  const words = `${people(peopleAt(moved))}${load}${load && !report.isWhole ? " when all is built" : ""}. Spares: `;
  const named = linksTo(spares, report, (spare) => `${spare.source.id} to ${spare.target.id}`);
  return [...facts, ["Moved to a spare if it fails", element("span", {}, words, named), isFull && "bad"]];
}

function nodeFacts(node, report) {
  const stands = (item) => report.stands(item);
  const finished = report.isWhole ? "" : ", when all is built";
  const links = node.links.filter((link) => link.medium !== "local" && stands(link));
  const equipment = [
    node.kind !== "ntb" && `mast of ${show.metres(node.height_m)}`,
    node.access_radios > 0 && counted(node.access_radios, "access radio"),
    node.terminals > 0 && counted(node.terminals, "satellite terminal") + finished,
    ...Object.entries(Object.groupBy(links, mediumOf)).map(([medium, own]) => counted(own.length, `${medium.toLowerCase()} end`)),
  ];
  const places = report.network.facilities.filter((place) => place.server === node && !whyLeftOut(place, stands));
  const fed = report.network.behind(node, stands).filter((each) => each !== node && each.kind === "ap");
  const supply = node.panel_wp ? `${show.whole(node.panel_wp)} W of panels and ${show.whole(node.battery_wh)} Wh of battery` : "the grid";
  const farEnd = (link) => `${link.spare ? "spare " : ""}${link === node.uplink ? "from" : "to"} ${(link.source === node ? link.target : link.source).id}`;
  return [
    node.name && ["Name", node.name],
    node.ap_kind && ["Kind", node.ap_kind],
    node.people_served != null && [`Serves${finished}`, people(node.people_served)],
    fed.length > 0 && [node.kind === "ap" ? "Also carries" : "Serves", element("span", {}, `${people(peopleAt(fed))}, at `, linksTo(fed, report))],
    node.kind !== "ap" && !fed.length && ["Serves", report.isWhole ? "nobody" : "nobody yet"],
    node.limited_by && ["Limited", `${people(node.served)} have it nearest, but ${PAGE.limits[node.limited_by]}`, "bad"],
    places.length > 0 && ["Facilities", linksTo(places, report, facilityTitle)],
    links.length > 0 && ["Links", linksTo(links, report, farEnd)],
    ...(node.hops == null ? [] : failureFacts(node, report)),
    node.check && ["Check first", node.check, "bad"],
    node.note && ["Note", node.note],
    node.radios.length > 0 && ["Access radios", node.radios.map(radioWords).join("; ")],
    ["Equipment", present(equipment).join("; ") || "none"],
    node.load_w > 0 && ["Power", `${show.whole(node.load_w)} W, from ${supply}`],
    node.utilisation != null && [`Busy-hour load${finished}`, `${show.share(node.utilisation)} of capacity`, node.utilisation > 1 && "bad"],
    ["Cost in today's money", show.usd(node.cost_usd) + (node.uplink?.cost_usd ? `, and ${show.usd(node.uplink.cost_usd)} for its link` : "")],
    node.step != null && ["Build step", show.whole(node.step)],
    !node.host && positionOf(node),
  ];
}

function linkFacts(link, beam, report) {
  const alone = (node, metres) => metres < 1000 && `${show.tenths(metres)} m at ${node.id} alone`;
  const taller = beam && [`${show.tenths(beam.raise_both_m)} m at both ends`, alone(link.source, beam.raise_source_m), alone(link.target, beam.raise_target_m)];
  const sharing = report.network.links.filter((each) => each.sector === link.sector && each !== link && report.stands(each));
  const load = link.spare ? "Load after a failure" : "Busy-hour load";
  return [
    ["Ends", linksTo([link.source, link.target], report)],
    [link.route ? "Length of its route" : "Length", `${show.whole(link.length_m)} m`],
    link.clearance_m != null && ["Tightest point", gapOf(link) + (beam ? `, ${show.whole(beam.tightest_at_m)} m from ${link.source.id}` : ""), link.clearance_m < 0 && "bad"],
    link.surveyed && ["The survey found it", link.surveyed],
    link.clearance_m < 0 && beam && ["Masts would have to be taller by", present(taller).join(", or ")],
    link.rx_dbm != null && ["Received level", `${show.tenths(link.rx_dbm)} dBm${link.fade_margin_db == null ? "" : `, with a fade margin of ${show.tenths(link.fade_margin_db)} dB`}`],
    link.channel != null && ["Channel", `${link.channel}, at ${show.tenths(link.tx_dbm)} dBm, ${show.tenths(link.sinr_db)} dB over noise and interference`],
    link.sector != null && ["Shares a sector with", sharing.map((each) => each.target.id).join(", ") || "no other link"],
    link.capacity_mbps != null && ["Rate", `${show.whole(link.capacity_mbps)} Mbit/s${link.availability == null ? "" : ` for ${(100 * link.availability).toFixed(3)}% of the year`}`],
    link.utilisation != null && [report.isWhole ? load : `${load}, when all is built`, `${show.tenths(link.load_mbps)} Mbit/s, ${show.share(link.utilisation)} of capacity`, link.utilisation > 1 && "bad"],
    link.spare && ["Carries the traffic after a failure", link.carries_traffic ? "yes" : "not all of it", !link.carries_traffic && "bad"],
    ...(link.spare ? [] : failureFacts(link, report)),
    ["Cost in today's money", link.built ? "built already" : show.usd(link.cost_usd)],
    link.note && ["Note", link.note],
  ];
}

function linkParts(link, report, width) {
  const beams = Object.entries(report.data.profiles?.beams ?? {});
  const beam = link.beam != null && Object.fromEntries(beams.map(([name, values]) => [name, values[link.beam]]));
  const hasProfile = beam && beam.source_foot_m != null && beam.target_foot_m != null;
  return [
    element("h3", {}, linkTitle(link)),
    report.survey.controlsFor(link),
    hasProfile && profileOf(link, beam, width),
    hasProfile && small(`The signal travels in the pale lens (the first Fresnel zone). The darker ${show.share(beam.fresnel_share)} of it must clear the ground. The ring marks the tightest point. The ground includes the earth's bulge.`),
    factTable(linkFacts(link, beam, report)),
  ];
}

function nodeParts(node, report) {
  const site = node.host ?? node;
  const [first, ...others] = present([site, site.ntb]).flatMap((each) => [element("h3", {}, nodeTitle(each)), factTable(nodeFacts(each, report))]);
  return [first, report.survey.controlsFor(site), ...others];
}

function facilityParts(place, report) {
  const why = whyLeftOut(place, (item) => report.stands(item));
  const facts = [
    why ? ["Left out", why, "bad"] : ["Connected by", linkTo(place.server, report)],
    why && place.server && ["Within range of", linkTo(place.server, report)],
    place.sort && ["Kind", place.sort],
    ["Id", place.id],
    positionOf(place),
  ];
  return [element("h3", {}, facilityTitle(place)), factTable(facts)];
}

function showPicked(report) {
  const { picked, view, data } = report;
  const panel = byId("picked");
  let parts = data && view === "left-out" ? leftOutParts(report) : [];
  if (picked) {
    const partsOf = picked.isLink ? linkParts : picked.isFacility ? facilityParts : nodeParts;
    const close = button("×", () => report.go({ pick: null }), { className: "close", "aria-label": "Close" });
    parts = [close, ...partsOf(picked, report, byId("side").clientWidth - 26)];
  }
  byId("hint").hidden = parts.length > 0;
  panel.replaceChildren(...present(parts));
  byId("told").textContent = picked ? tipOf(picked, report).replaceAll("\n", ". ") : "";
}
