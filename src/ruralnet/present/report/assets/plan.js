// One plan's sites, links and facilities as objects that know each other, in Web Mercator.
"use strict";

const EARTH_M = 6378137;
const RADIANS = Math.PI / 180;
const NODE_NAMES = { ap: "Access point", relay: "Relay", ntb: "Satellite site", tower: "Tower" };

class Network {
  constructor(plan, data) {
    const place = (row) => {
      const lon = row.lon - 360 * Math.round((row.lon - data.region.lon) / 360);
      return { ...row, x: EARTH_M * lon * RADIANS, y: EARTH_M * Math.asinh(Math.tan(row.lat * RADIANS)) };
    };
    this.place = place;
    const audited = toRows(data.details.nodes);
    this.nodes = Object.keys(NODE_NAMES)
      .flatMap((kind) => toRows(data[kind]).map((row) => ({ ...place(row), kind })))
      .map((node, row) => ({ ...node, ...audited[row], row, links: [], radios: [] }));
    this.links = ["links", "backups"].flatMap((table) => {
      const beams = data.profiles?.rows[`ntb-${plan.ntb}`]?.[table];
      return toRows(data.details[table]).map((link, row) => this.joined(link, beams?.[row]));
    });
    this.radios = toRows(data.radios ?? {}).map((radio) => ({ ...radio, node: this.nodes[radio.node] }));
    for (const radio of this.radios) radio.node.radios.push(radio);
    const byName = new Map(this.nodes.map((node) => [node.id, node]));
    this.facilities = toRows(data.facilities).map((row) => ({ ...place(row), server: byName.get(row.ap) }));
    this.steps = this.nodes.filter((node) => node.total_cost_usd != null).sort((a, b) => a.step - b.step);
    this.footprints = footprints(this.nodes, data.placement.footprints);
  }

  joined(row, beam) {
    const [source, target] = [this.nodes[row.source], this.nodes[row.target]];
    const path = row.route ? walked(row.route) : { xs: [source.x, target.x], ys: [source.y, target.y] };
    const step = Math.max(source.step ?? Infinity, target.step ?? Infinity);
    const link = { ...row, ...path, source, target, step, beam: beam >= 0 ? beam : null };
    for (const end of [source, target]) end.links.push(link);
    if (!link.spare) target.uplink = link;
    // A satellite site stands on its AP and hides it, so each tells of the other.
    if (link.medium === "local") [source.host, target.ntb] = [target, source];
    return link;
  }

  // The sites that lose every route to a tower or satellite when one node or link fails.
  cutOffBy(failed) {
    const alive = new Set(this.nodes.filter((node) => ["ntb", "tower"].includes(node.kind) && node !== failed));
    for (const node of alive) {
      for (const link of node.links) {
        const other = link.source === node ? link.target : link.source;
        if (link !== failed && other !== failed) alive.add(other);
      }
    }
    return this.nodes.filter((node) => node.uplink && !alive.has(node));
  }
}

// An access radio as a wedge about its mast. Angles run anticlockwise from the east, and bearings the other way.
function wedgeOf({ node, azimuth_deg, beamwidth_deg, size }) {
  const [start, end] = [1, -1].map((side) => (90 - azimuth_deg - (side * Math.min(beamwidth_deg, 359.9)) / 2) * RADIANS);
  return { x: node.x, y: node.y, radius: size * (beamwidth_deg < 360 ? 20 : 11), start, end };
}

// Points from whole steps: x, y, x, y and so on.
function walked(steps) {
  const path = { xs: [], ys: [] };
  for (let i = 0, x = 0, y = 0; i < steps.length; i += 2) {
    path.xs.push((x += steps[i]));
    path.ys.push((y += steps[i + 1]));
  }
  return path;
}

// Several paths as one. NaN parts each from the next.
function chained(paths) {
  const along = (axis) => paths.flatMap((path, i) => (i ? [NaN, ...path[axis]] : path[axis]));
  return { xs: along("xs"), ys: along("ys") };
}

// Each AP's rings, from metres about the AP. The first way round is an outline, and the other a hole.
function footprints(nodes, { outlines, which }) {
  if (!outlines) return [];
  const shapes = outlines.map((rings) => rings.map(walked));
  return which.map((shape, ap) => {
    const node = nodes[ap];
    const scale = 1 / Math.cos(node.lat * RADIANS);
    const [xs, ys] = [["xs", node.x], ["ys", node.y]].map(([axis, centre]) => [
      shapes[shape].map((ring) => ring[axis].map((metres) => centre + scale * metres)),
    ]);
    const pad = scale * xs[0].flat().reduce((most, x) => Math.max(most, Math.abs(x - node.x) / scale), 0);
    return { x: node.x, y: node.y, xs, ys, pad, step: node.step };
  });
}
