// One plan's sites, links and facilities as objects that know each other, in Web Mercator.
"use strict";

const EARTH_M = 6378137;
const RADIANS = Math.PI / 180;
const NODE_NAMES = { ap: "Access point", relay: "Relay", ntb: "Satellite site", tower: "Tower" };

class Network {
  constructor(plan, data) {
    this.place = (row) => {
      const lon = row.lon - 360 * Math.round((row.lon - data.region.lon) / 360);
      return { ...row, x: EARTH_M * lon * RADIANS, y: EARTH_M * Math.asinh(Math.tan(row.lat * RADIANS)) };
    };
    const audited = toRows(data.details.nodes);
    this.nodes = Object.keys(NODE_NAMES)
      .flatMap((kind) => toRows(data[kind]).map((row) => ({ ...this.place(row), kind })))
      .map((node, row) => ({ ...node, ...audited[row], key: node.id, row, links: [], radios: [] }));
    this.links = ["links", "backups"].flatMap((table) => {
      const beams = data.profiles?.rows[`ntb-${plan.ntb}`]?.[table];
      return toRows(data.details[table]).map((link, row) => this.joined(link, beams?.[row]));
    });
    this.radios = toRows(data.radios).map((radio) => ({ ...radio, node: this.nodes[radio.node] }));
    for (const radio of this.radios) radio.node.radios.push(radio);
    const byId = new Map(this.nodes.map((node) => [node.id, node]));
    this.facilities = toRows(data.facilities).map(({ kind, ...row }, number) => ({
      ...this.place(row),
      sort: kind,
      isFacility: true,
      key: `facility:${number}`,
      server: byId.get(row.ap),
    }));
    this.byKey = new Map([...this.nodes, ...this.links, ...this.facilities].map((item) => [item.key, item]));
    this.steps = this.nodes.filter((node) => node.total_cost_usd != null).sort((a, b) => a.step - b.step);
    this.footprints = footprints(this.nodes, data.placement.footprints);
    this.changes = toRows(data.details.changes).map(this.place);
  }

  joined(row, beam) {
    const source = this.nodes[row.source];
    const target = this.nodes[row.target];
    const path = row.route ? walked(row.route) : { xs: [source.x, target.x], ys: [source.y, target.y] };
    const step = Math.max(source.step ?? Infinity, target.step ?? Infinity);
    const key = `${row.spare ? "spare" : "link"}:${source.id}:${target.id}`;
    const middle = { x: (source.x + target.x) / 2, y: (source.y + target.y) / 2 };
    const link = { ...row, ...path, ...middle, source, target, step, key, isLink: true, beam: beam >= 0 ? beam : null };
    source.links.push(link);
    target.links.push(link);
    if (!link.spare) target.uplink = link;
    // A satellite site stands on its AP and hides it, so each tells of the other.
    if (link.medium === "local") {
      source.host = target;
      target.ntb = source;
    }
    return link;
  }

  // The standing sites whose traffic passes through a node or an uplink.
  behind(item, stands) {
    if (item.spare || item.isFacility) return [];
    const found = [item.isLink ? item.target : item];
    for (const node of found) {
      found.push(...node.links.filter((link) => !link.spare && link.source === node && stands(link)).map((link) => link.target));
    }
    return found.filter((node) => node.uplink);
  }

  // What the failure of a node or a link does: the sites that lose every route, and those that move onto spares.
  failure(failed, stands) {
    const alive = new Set(this.nodes.filter((node) => ["ntb", "tower"].includes(node.kind) && node !== failed));
    for (const node of alive) {
      for (const link of node.links.filter(stands)) {
        const other = link.source === node ? link.target : link.source;
        if (link !== failed && other !== failed) alive.add(other);
      }
    }
    const behind = this.behind(failed, stands);
    const moved = new Set(behind.filter((node) => alive.has(node)));
    const leadsOut = (link) => alive.has(link.source) && alive.has(link.target) && moved.has(link.source) !== moved.has(link.target);
    return {
      cutOff: behind.filter((node) => !alive.has(node)),
      moved: [...moved],
      spares: this.links.filter((link) => link.spare && stands(link) && leadsOut(link)),
    };
  }
}

const peopleAt = (nodes) => sum(nodes, (node) => node.people_served ?? node.served);

// Why a facility is left out, or nothing if it is not.
function whyLeftOut(place, stands) {
  if (!place.connected) return PAGE.reasons[place.reason];
  if (!stands(place.server)) return `${place.ap} is not built until step ${place.server.step}`;
  if (place.hidden) return "it is within range, but hills hide it from every access point";
  return place.unserved ? "there is no room for its traffic" : "";
}

const degreesOf = ({ x, y }) => ({
  lon: Number(((((x / EARTH_M / RADIANS + 180) % 360) + 360) % 360 - 180).toFixed(6)),
  lat: Number((Math.atan(Math.sinh(y / EARTH_M)) / RADIANS).toFixed(6)),
});

// Points from whole steps: x, y, x, y and so on.
function walked(steps) {
  const path = { xs: [], ys: [] };
  for (let i = 0, x = 0, y = 0; i < steps.length; i += 2) {
    path.xs.push((x += steps[i]));
    path.ys.push((y += steps[i + 1]));
  }
  return path;
}

// Each AP's rings, in metres about the AP. `pad` is how far they reach on the map.
function footprints(nodes, { outlines, which }) {
  if (!outlines) return [];
  const shapes = outlines.map((rings) => rings.map(walked));
  const farthest = (ring) => ring.xs.reduce((most, x, i) => Math.max(most, Math.abs(x), Math.abs(ring.ys[i])), 0);
  const reaches = shapes.map((rings) => rings.reduce((most, ring) => Math.max(most, farthest(ring)), 0));
  return which.map((shape, ap) => {
    const { x, y, lat, step } = nodes[ap];
    const scale = 1 / Math.cos(lat * RADIANS);
    return { x, y, step, scale, rings: shapes[shape], pad: scale * reaches[shape] };
  });
}
