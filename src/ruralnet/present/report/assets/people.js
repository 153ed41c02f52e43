// The people on the map. They are painted anew for each view, so that a hamlet shows at every scale.
"use strict";

const LEAST_PIXELS = 1.5;
const FAINTEST = 0.3;

class PeopleLayer {
  constructor(map) {
    this.map = map;
    this.names = Object.keys(PAGE.looks.people);
    this.colours = this.names.map((name) => PAGE.looks.people[name].colour.match(/\w\w/g).map((pair) => parseInt(pair, 16)));
  }

  show(image, standings, network) {
    if (image !== this.image) {
      let at = 0;
      this.pixels = image.gaps.map((gap) => (at += gap));
      // The densest are painted last.
      this.order = this.pixels.map((_, i) => i).sort((a, b) => image.shade[a] - image.shade[b]);
    }
    Object.assign(this, { image, standings, network });
  }

  // Sorts the people by how they fare after a build step, and with some sites picked out.
  sort(step, served, cutOff) {
    const { standing, server, standings, shadow_label } = this.standings;
    const number = (name) => this.names.indexOf(name);
    const own = standings.map(number);
    const byServer = this.network.nodes.map((node) => {
      if (!(node.step <= step && node.step != null)) return number("waiting");
      return served === node ? number("served") : cutOff.has(node) ? number("cut_off") : -1;
    });
    this.look = standing.map((each, i) => (byServer[server[i]] >= 0 ? byServer[server[i]] : own[each]));
    const used = new Set(this.look);
    this.names.forEach((name, look) => (byId(`people-${name}`).hidden = !used.has(look)));
    byId("people-in_shadow").lastChild.textContent = shadow_label ?? PAGE.looks.people.in_shadow.label;
    this.paint();
  }

  paint() {
    const { clientWidth, clientHeight } = byId("map");
    if (!this.look || !clientWidth || !clientHeight) return;
    const { x_range: xs, y_range: ys } = this.map.plot;
    const { image, pixels, look } = this;
    const dots = Math.min(window.devicePixelRatio, 2);
    const [width, height] = [clientWidth, clientHeight].map((side) => Math.round(side * dots));
    const [perX, perY] = [width / (xs.end - xs.start), height / (ys.end - ys.start)];
    const [stepX, stepY] = [(image.w / image.width) * perX, (image.h / image.height) * perY];
    const [halfX, halfY] = [stepX, stepY].map((step) => Math.max(step * image.spread, LEAST_PIXELS * dots) / 2);
    const painted = new Uint32Array(width * height);
    for (const i of this.order) {
      const x = (image.x - xs.start) * perX + ((pixels[i] % image.width) + 0.5) * stepX;
      const y = (image.y - ys.start) * perY + (Math.floor(pixels[i] / image.width) + 0.5) * stepY;
      const [left, right] = [Math.max(Math.round(x - halfX), 0), Math.min(Math.round(x + halfX), width)];
      const [red, green, blue] = this.colours[look[i]];
      const alpha = Math.round(255 * (FAINTEST + (0.9 - FAINTEST) * (image.shade[i] / (image.shades - 1))));
      const top = left < right ? Math.min(Math.round(y + halfY), height) : 0;
      for (let row = Math.max(Math.round(y - halfY), 0); row < top; row++) {
        painted.fill((alpha << 24) | (blue << 16) | (green << 8) | red, row * width + left, row * width + right);
      }
    }
    const picture = Bokeh.require("core/util/ndarray").ndarray(painted, { dtype: "uint32", shape: [height, width] });
    this.map.fill("people", [{ image: picture, x: xs.start, y: ys.start, w: xs.end - xs.start, h: ys.end - ys.start }]);
  }
}
