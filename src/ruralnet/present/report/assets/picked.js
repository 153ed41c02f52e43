// What is said of a site, a link or a facility: briefly under the pointer, and in full after a click.
"use strict";

const lines = (...parts) => parts.filter(Boolean).join("\n");
const share = (part) => `${show.whole(100 * part)}%`;
const called = (node) => (node.name ? `${node.id} (${node.name})` : node.id);
const mediumOf = ({ medium }) => (medium === "local" ? "Cable to a satellite terminal" : (PAGE.looks.links[medium] ?? PAGE.looks.links[`medium-${medium}`]).label);
const linkTitle = (link) => `${link.spare ? `Spare ${mediumOf(link).toLowerCase()}` : mediumOf(link)}, ${link.source.id} to ${link.target.id}`;
const nodeTitle = (node) => `${NODE_NAMES[node.kind]} ${node.id}${node.host ? `, at ${node.host.id}` : ""}`;
const gapOf = (link) => `${link.clearance_m < 0 ? "Blocked" : "Clear"} by ${show.tenths(Math.abs(link.clearance_m))} m`;
const radioWords = (radio) => `${radio.beamwidth_deg < 360 ? `${radio.azimuth_deg}°` : "omni"} on channel ${radio.channel}, ${share(radio.airtime)} busy`;

function nodeTip(node) {
  const ap = node.host ?? node;
  return lines(
    nodeTitle(node),
    ap.name,
    ap.people_served != null && `Serves ${show.whole(ap.people_served)} people`,
    node.kind !== "tower" && `Mast: ${show.metres(node.height_m)}`,
    node.note && `Note: ${node.note}`,
    "Click for more",
  );
}

function linkTip(link) {
  return lines(linkTitle(link), `${show.whole(link.length_m)} m long`, link.clearance_m != null && gapOf(link), link.note, "Click for more");
}

function facilityTip(place) {
  return lines(place.name || "Unnamed", place.kind, place.connected ? `Connected by ${place.ap}${place.unserved ? ", with no room for its traffic" : ""}` : `Not connected: ${PAGE.reasons[place.reason]}`);
}

function whoIsCutOff(people, sites) {
  const names = sites.slice(0, 12).map((site) => site.id).join(", ") + (sites.length > 12 ? ` and ${show.whole(sites.length - 12)} more` : "");
  return sites.length ? `${show.whole(people)} people, at ${names}` : "nobody";
}

function nodeFacts(node, network) {
  const { uplink } = node;
  const equipment = [
    node.kind !== "ntb" && `mast of ${show.metres(node.height_m)}`,
    node.access_radios > 0 && `access radios: ${node.access_radios}`,
    node.terminals > 0 && `satellite terminals: ${node.terminals}`,
    ...Object.entries(Object.groupBy(node.links.filter((link) => link.medium !== "local"), mediumOf)).map(
      ([medium, links]) => `${medium.toLowerCase()} ends: ${links.length}`,
    ),
  ];
  const places = network.facilities.filter((place) => place.server === node);
  return [
    node.name && ["Name", node.name],
    node.ap_kind && ["Kind", node.ap_kind],
    node.people_served != null && ["Serves", `${show.whole(node.people_served)} people`],
    node.limited_by && ["Limited", `${show.whole(node.served)} people are nearest to it, but ${PAGE.limits[node.limited_by]}`, "bad"],
    node.radios.length > 0 && ["Access radios", node.radios.map(radioWords).join("; ")],
    places.length > 0 && ["Facilities", places.map((place) => place.name || place.kind || "unnamed").join("; ")],
    ["Equipment", equipment.filter(Boolean).join("; ") || "none"],
    node.utilisation != null && ["Busy-hour load", `${share(node.utilisation)} of capacity`],
    uplink && ["Uplink", `${called(uplink.source)}, by ${uplink.medium}; hops: ${node.hops}`],
    ["Cost in today's money", show.usd(node.cost_usd) + (uplink?.cost_usd ? `, and ${show.usd(uplink.cost_usd)} for its uplink` : "")],
    node.hops != null && ["Cut off if it fails", whoIsCutOff(node.people_cut_off, network.cutOffBy(node))],
    node.step != null && ["Build step", show.whole(node.step)],
    ["Latitude, longitude", `${node.lat.toFixed(5)}, ${node.lon.toFixed(5)}`],
    node.note && ["Note", node.note],
  ];
}

function linkFacts(link, beam, network) {
  const alone = (node, metres) => metres < 1000 && `${show.tenths(metres)} m at ${node.id} alone`;
  const taller = beam && [`${show.tenths(beam.raise_both_m)} m at both ends`, alone(link.source, beam.raise_source_m), alone(link.target, beam.raise_target_m)];
  return [
    [link.route ? "Length of its route" : "Length", `${show.whole(link.length_m)} m`],
    link.clearance_m != null && ["Tightest point", gapOf(link) + (beam ? `, ${show.whole(beam.tightest_at_m)} m from ${link.source.id}` : ""), link.clearance_m < 0 && "bad"],
    link.clearance_m < 0 && beam && ["Masts would have to be taller by", taller.filter(Boolean).join(", or ")],
    link.rx_dbm != null && ["Received level", `${show.tenths(link.rx_dbm)} dBm${link.fade_margin_db == null ? "" : `, with a fade margin of ${show.tenths(link.fade_margin_db)} dB`}`],
    link.channel != null && ["Channel", `${link.channel}, at ${show.tenths(link.tx_dbm)} dBm, with an SINR of ${show.tenths(link.sinr_db)} dB`],
    link.sector != null && ["Shares a sector with", network.links.filter((each) => each.sector === link.sector && each !== link).map((each) => each.target.id).join(", ") || "no other link"],
    link.capacity_mbps != null && ["Rate", `${show.whole(link.capacity_mbps)} Mbit/s${link.availability == null ? "" : ` for ${(100 * link.availability).toFixed(3)}% of the year`}`],
    link.utilisation != null && [link.spare ? "Load after a failure" : "Busy-hour load", `${show.tenths(link.load_mbps)} Mbit/s, ${share(link.utilisation)} of capacity`],
    link.spare && ["Carries the traffic after a failure", link.carries_traffic ? "yes" : "not all of it", !link.carries_traffic && "bad"],
    ["Cost in today's money", link.built ? "built already" : show.usd(link.cost_usd)],
    !link.spare && ["Cut off if it fails", whoIsCutOff(link.people_cut_off, network.cutOffBy(link))],
    link.note && ["Note", link.note],
  ];
}

function showPicked(picked, network, profiles) {
  const panel = byId("picked");
  panel.hidden = !picked;
  byId("hint").hidden = Boolean(picked);
  if (!picked) return;
  const section = (title, facts) => element("div", {}, element("h3", {}, title), element("table", {}, ...factRows(facts)));
  if (picked.kind) {
    const both = [picked.host ?? picked, (picked.host ?? picked).ntb].filter(Boolean);
    panel.replaceChildren(...both.map((node) => section(nodeTitle(node), nodeFacts(node, network))));
  } else {
    const beam = picked.beam != null && Object.fromEntries(Object.entries(profiles.beams).map(([name, values]) => [name, values[picked.beam]]));
    const side = element("figure");
    panel.replaceChildren(section(linkTitle(picked), linkFacts(picked, beam, network)), side);
    if (beam && beam.source_foot_m != null && beam.target_foot_m != null) {
      const words = `The pale lens is the first Fresnel zone, in which the signal travels. The darker ${share(beam.fresnel_share)} of it must clear the ground. The ring marks the tightest point.`;
      side.append(profileOf(picked, beam, side.clientWidth), element("p", { className: "small" }, words));
    }
  }
  panel.scrollIntoView({ block: "nearest" });
}
