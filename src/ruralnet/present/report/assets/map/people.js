// The people on the map. They are painted anew for each view, so that a hamlet shows at every scale.
"use strict";

const LEAST_PIXELS = 2.5;
// How opaque the thinnest and the densest people are. Where they fill the land, the relief must show through.
const OPACITY = { scattered: [0.7, 1], everywhere: [0.12, 0.85] };
const EVERYWHERE_SHARE = 0.15;
const NOT_LEFT_OUT = ["covered", "by_tower", "served", "cut_off"];

class PeopleLayer {
  constructor() {
    this.names = Object.keys(PAGE.looks.people);
    this.colours = this.names.map((name) => PAGE.looks.people[name].colour.match(/\w\w/g).map((pair) => parseInt(pair, 16)));
    this.canvas = element("canvas");
  }

  // Sorts the people by how they fare at the build step, with those behind the selected site picked out.
  sort(report) {
    const { data, network, picked, step } = report;
    this.setImage(data.region.people);
    const { standing, server, standings, shadow_label } = data.placement.people;
    const stands = (item) => report.stands(item);
    const site = picked?.host ?? picked;
    const served = new Set(!site?.kind ? [] : site.kind === "ap" ? [site] : network.behind(site, stands));
    const cutOff = new Set(picked ? network.failure(picked, stands).cutOff : []);
    const number = (name) => this.names.indexOf(name);
    const own = standings.map(number);
    const byServer = network.nodes.map((node) => {
      if (node.step == null || node.step > step) return number("waiting");
      return served.has(node) ? number("served") : cutOff.has(node) ? number("cut_off") : -1;
    });
    const isSeen = (each) => standings[each] !== "in_shadow";
    this.look = standing.map((each, i) => (byServer[server[i]] >= 0 && isSeen(each) ? byServer[server[i]] : own[each]));
    this.isOff = this.names.map((name) => report.view === "left-out" && NOT_LEFT_OUT.includes(name));
    const used = new Set(this.look);
    this.names.forEach((name, look) => (byId(`people-${name}`).hidden = !used.has(look) || this.isOff[look]));
    byId("people-in_shadow").lastChild.textContent = shadow_label ?? PAGE.looks.people.in_shadow.label;
  }

  setImage(image) {
    if (image === this.image) return;
    let at = 0;
    this.image = image;
    this.pixels = image.gaps.map((gap) => (at += gap));
    // The densest are painted last.
    this.order = this.pixels.map((_, i) => i).sort((a, b) => image.shade[a] - image.shade[b]);
    for (const end of ["least", "most"]) byId(end).textContent = image[end].toLocaleString("en-US", { maximumSignificantDigits: 1 });
  }

  picture(view, density) {
    const { image, pixels, look, canvas } = this;
    const width = (canvas.width = Math.round(view.width * density));
    const height = (canvas.height = Math.round(view.height * density));
    const stepX = (density * image.w) / image.width / view.perPixel;
    const stepY = (density * image.h) / image.height / view.perPixel;
    const west = density * view.across(image.x);
    const south = density * view.down(image.y);
    const [halfX, halfY] = [stepX, stepY].map((step) => Math.max(step * image.spread, LEAST_PIXELS * density) / 2);
    const isEverywhere = pixels.length * image.spread ** 2 > EVERYWHERE_SHARE * image.width * image.height;
    const [thin, dense] = isEverywhere ? OPACITY.everywhere : OPACITY.scattered;
    const picture = new ImageData(width, height);
    const painted = new Uint32Array(picture.data.buffer);
    for (const i of this.order) {
      const x = west + ((pixels[i] % image.width) + 0.5) * stepX;
      const y = south - (Math.floor(pixels[i] / image.width) + 0.5) * stepY;
      const left = Math.max(Math.round(x - halfX), 0);
      const right = Math.min(Math.round(x + halfX), width);
      if (left >= right || this.isOff[look[i]]) continue;
      const [red, green, blue] = this.colours[look[i]];
      const alpha = Math.round(255 * (thin + (dense - thin) * (image.shade[i] / (image.shades - 1))));
      const bottom = Math.min(Math.round(y + halfY), height);
      for (let row = Math.max(Math.round(y - halfY), 0); row < bottom; row++) {
        painted.fill((alpha << 24) | (blue << 16) | (green << 8) | red, row * width + left, row * width + right);
      }
    }
    canvas.getContext("2d").putImageData(picture, 0, 0);
    return canvas;
  }
}
