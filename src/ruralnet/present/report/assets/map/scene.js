// What the map shows of the selected plan, as far as the build step.
"use strict";

const FACILITY_LABEL_METRES_A_PIXEL = 25;
const CHANGED = "#006b3c";

// The ground's layers, which a region's plans share.
function groundOf({ outline, roads, relief, areas = [] }) {
  return {
    relief: present([relief]),
    outline: outline.map(walked),
    roads: roads.map(walked),
    areas: areas.flatMap((area) => area.rings.map(walked)),
  };
}

// West, south, east and north of the people and the sites in use.
function boxOf({ nodes, footprints }, { x, y, w, h }) {
  const grown = ([west, south, east, north], { x, y, pad = 0 }) => [
    Math.min(west, x - pad),
    Math.min(south, y - pad),
    Math.max(east, x + pad),
    Math.max(north, y + pad),
  ];
  return [...nodes.filter((node) => node.kind !== "tower" || node.links.length), ...footprints].reduce(grown, [x, y, x + w, y + h]);
}

function planLayers(report) {
  const { network, view } = report;
  const stands = (item) => report.stands(item);
  const layers = { footprints: network.footprints.filter(stands) };
  const sort = (looks, items, lookOf) => {
    for (const name of Object.keys(looks)) layers[name] = [];
    for (const item of items) layers[lookOf(item)]?.push(item);
  };
  sort(PAGE.looks.sites, network.nodes.filter(stands), (node) => node.look);
  sort(PAGE.looks.links, network.links.filter(stands), (link) => link.look);
  sort(PAGE.looks.facilities, network.facilities, (place) => (whyLeftOut(place, stands) ? "facility-out" : "facility"));
  sort(PAGE.looks.channels, network.radios.filter((radio) => stands(radio.node)), (radio) => `channel-${radio.channel}`);
  if (view === "left-out") layers.facility = [];
  return layers;
}

// The most wanted first.
function labelsOf(report, layers) {
  const label = (item, words, more) => ({ x: item.x, y: item.y, item, words, ...more });
  const nodes = report.network.nodes.filter((node) => report.stands(node) && !node.host);
  nodes.sort((a, b) => (b.people_cut_off ?? 0) - (a.people_cut_off ?? 0));
  const isStressed = report.view === "left-out";
  const places = [...layers["facility-out"], ...layers.facility].filter((place) => place.name);
  const facilities = places.map((place) =>
    label(place, place.name, { colour: "#6b2a00", mostPerPixel: isStressed ? Infinity : FACILITY_LABEL_METRES_A_PIXEL }),
  );
  const areas = (report.data.region.areas ?? []).map((area) => label(area, area.name.toUpperCase(), { colour: "#54397d" }));
  const sites = nodes.map((node) => label(node, node.name || node.id));
  return isStressed ? [...facilities, ...areas, ...sites] : [...areas, ...sites, ...facilities];
}

function changeMarks({ network, isWhole }) {
  const changed = network.changes.filter((row) => isWhole && row.kind !== "ntb" && ["moved", "added", "removed"].includes(row.change));
  return changed.map(({ x, y, id, change }) => ({ x, y, words: `${id} ${change}`, colour: CHANGED }));
}
