// Draws a scene on a canvas, from the ground up.
"use strict";

const PICKED = "#ffd400";
const MARK = "#c4005f";
const DASHES = { solid: [], dashed: [6, 4], dotted: [2, 3] };
const CORNERS = {
  square: [[-0.9, -0.9], [0.9, -0.9], [0.9, 0.9], [-0.9, 0.9]],
  diamond: [[0, -1], [0.8, 0], [0, 1], [-0.8, 0]],
  triangle: [[0, -1.1], [1, 0.7], [-1, 0.7]],
  plus: [[-0.4, -1], [0.4, -1], [0.4, -0.4], [1, -0.4], [1, 0.4], [0.4, 0.4], [0.4, 1], [-0.4, 1], [-0.4, 0.4], [-1, 0.4], [-1, -0.4], [-0.4, -0.4]],
};
const MOST_LABELS = 120;

class Painter {
  // `density` is the canvas's pixels for each of the view's.
  constructor(canvas, view, density) {
    canvas.width = Math.round(view.width * density);
    canvas.height = Math.round(view.height * density);
    this.pen = canvas.getContext("2d");
    this.pen.scale(density, density);
    this.pen.lineJoin = "round";
    this.view = view;
    this.density = density;
  }

  paint(scene) {
    const { pen, view } = this;
    const { looks } = PAGE;
    const items = (name) => (scene.isOn(name) ? scene.layers[name] : []);
    pen.fillStyle = scene.relief?.at_sea ? PAGE.sea : PAGE.blank;
    pen.fillRect(0, 0, view.width, view.height);
    const tiles = scene.tiles?.inView(view) ?? [];
    for (const tile of tiles) this.picture(tile, 1);
    for (const relief of items("relief")) this.picture(relief, scene.tiles ? 0.2 : 0.55);
    this.footprints(items("footprints"), looks.ground.footprints);
    if (scene.tints) this.tints(scene.tints);
    else if (scene.isOn("people")) pen.drawImage(scene.people.picture(view, this.density), 0, 0, view.width, view.height);
    for (const name of ["roads", "outline", "areas"]) this.paths(items(name), looks.ground[name]);

    // Symbols shrink so that the sites in view do not hide each other.
    const room = (count) => Math.min(1, Math.max(0.25, scene.span / view.perPixel / Math.sqrt(count || 1) / 40));
    const amongAps = room(scene.apCount);
    if (scene.picked?.isLink) this.paths([scene.picked], { colour: PICKED, size: 9 });
    else if (scene.picked) this.symbols([scene.picked], { colour: PICKED, shape: "circle" }, 26, INK);
    for (const [name, look] of Object.entries(looks.links)) this.paths(items(name), look, Math.max(amongAps, 0.45));
    for (const [name, look] of Object.entries(looks.channels)) this.wedges(items(name), look, amongAps);
    for (const [name, look] of Object.entries({ ...looks.facilities, ...looks.sites })) {
      const share = look.shape === "circle" ? amongAps : room(2 * items(name).length);
      this.symbols(items(name), look, (name === scene.stressed ? 1.5 : 1) * look.size * share);
    }
    this.marks(scene.marks);
    this.labels([...scene.marks, ...(scene.isOn("labels") ? scene.labels : [])], scene.picked);
    return this.scaleBar();
  }

  picture({ image, x, y, w, h }, alpha) {
    const { pen, view } = this;
    pen.globalAlpha = alpha;
    pen.drawImage(image, view.across(x), view.down(y + h), w / view.perPixel, h / view.perPixel);
    pen.globalAlpha = 1;
  }

  paths(paths, { colour, shape = "solid", size }, share = 1) {
    const { pen, view } = this;
    // A path is cut where it leaves the view by far, as dashes along all of it would take seconds.
    const side = (across, down) => (across < -50) + 2 * (across > view.width + 50) + 4 * (down < -50) + 8 * (down > view.height + 50);
    pen.beginPath();
    for (const { xs, ys } of paths) {
      let before = 15;
      for (let i = 0; i < xs.length; i++) {
        const across = view.across(xs[i]);
        const down = view.down(ys[i]);
        const now = side(across, down);
        if (i && !(before & now)) pen.lineTo(across, down);
        else pen.moveTo(across, down);
        before = now;
      }
    }
    pen.setLineDash(DASHES[shape]);
    pen.strokeStyle = colour;
    pen.lineWidth = size * share;
    pen.stroke();
    pen.setLineDash([]);
  }

  footprints(shapes, { colour, size }) {
    const { pen, view } = this;
    pen.fillStyle = `${colour}14`;
    pen.strokeStyle = `${colour}8c`;
    pen.lineWidth = size;
    for (const { x, y, scale, rings, pad } of shapes) {
      if (pad < 1.5 * view.perPixel || !view.shows({ x, y }, pad / view.perPixel)) continue;
      pen.beginPath();
      for (const { xs, ys } of rings) {
        pen.moveTo(view.across(x + scale * xs[0]), view.down(y + scale * ys[0]));
        for (let i = 1; i < xs.length; i++) pen.lineTo(view.across(x + scale * xs[i]), view.down(y + scale * ys[i]));
        pen.closePath();
      }
      pen.fill("evenodd");
      pen.stroke();
    }
  }

  tints({ squares }) {
    const { pen, view } = this;
    for (const { x, y, side = 0, colour, alpha = 1 } of squares) {
      const pixels = Math.max(side / view.perPixel, 4);
      pen.globalAlpha = alpha;
      pen.fillStyle = colour;
      pen.fillRect(view.across(x) - pixels / 2, view.down(y) - pixels / 2, pixels, pixels);
    }
    pen.globalAlpha = 1;
  }

  symbols(places, { colour, shape }, size, edge = "white") {
    const { pen, view } = this;
    pen.fillStyle = colour;
    pen.strokeStyle = edge;
    pen.lineWidth = size > 5 ? 2 : 0.5;
    for (const place of places.filter((each) => view.shows(each, size))) {
      const across = view.across(place.x);
      const down = view.down(place.y);
      pen.beginPath();
      if (shape === "circle") pen.arc(across, down, size / 2, 0, 2 * Math.PI);
      else for (const [right, below] of CORNERS[shape]) pen.lineTo(across + (right * size) / 2, down + (below * size) / 2);
      pen.closePath();
      pen.stroke();
      pen.fill();
    }
  }

  // Each access radio is a wedge about its mast.
  wedges(radios, { colour }, share) {
    const { pen, view } = this;
    pen.fillStyle = colour;
    pen.strokeStyle = "white";
    pen.lineWidth = 0.7;
    for (const { node, azimuth_deg, beamwidth_deg, size } of radios) {
      const centre = [view.across(node.x), view.down(node.y)];
      const edges = [-1, 1].map((side) => (azimuth_deg - 90 + (side * beamwidth_deg) / 2) * RADIANS);
      pen.beginPath();
      if (beamwidth_deg < 360) pen.moveTo(...centre);
      pen.arc(...centre, share * size * (beamwidth_deg < 360 ? 20 : 11), ...edges);
      pen.closePath();
      pen.fill();
      pen.stroke();
    }
  }

  // What a survey or a revision says of a place: a ring, and a line from where it was.
  marks(marks) {
    const moves = marks.filter((mark) => mark.from).map(({ from, x, y }) => ({ xs: [from.x, x], ys: [from.y, y] }));
    this.paths(moves, { colour: MARK, shape: "dotted", size: 2 });
    for (const mark of marks) this.symbols([mark], { colour: "#ffffff30", shape: "circle" }, 19, mark.colour ?? MARK);
  }

  // In order of rank, each where it covers no other.
  labels(labels, picked) {
    const { pen, view } = this;
    const taken = [];
    pen.font = "11px system-ui, sans-serif";
    pen.strokeStyle = "#ffffffe0";
    pen.lineWidth = 3;
    const first = labels.filter((each) => each.item && each.item === picked);
    for (const label of [...first, ...labels]) {
      if (taken.length >= MOST_LABELS) break;
      if (!view.shows(label) || view.perPixel > (label.mostPerPixel ?? Infinity)) continue;
      const words = label.words.length > 28 ? `${label.words.slice(0, 27)}…` : label.words;
      const width = pen.measureText(words).width;
      const across = view.across(label.x);
      const left = across + 11 + width > view.width ? across - 11 - width : across + 11;
      const down = view.down(label.y) + 4;
      if (taken.some((box) => Math.abs(box.down - down) < 22 && box.left - 26 < left + width && left - 26 < box.right)) continue;
      taken.push({ left, right: left + width, down });
      pen.fillStyle = label.colour ?? INK;
      pen.strokeText(words, left, down);
      pen.fillText(words, left, down);
    }
  }

  // Returns its words.
  scaleBar() {
    const { pen, view } = this;
    const groundM = view.perPixel / Math.cosh(view.y / EARTH_M);
    const power = 10 ** Math.floor(Math.log10(110 * groundM));
    const barM = power * ([5, 2].find((step) => step * power <= 110 * groundM) ?? 1);
    const words = barM >= 1000 ? `${show.whole(barM / 1000)} km` : `${barM} m`;
    pen.fillStyle = "#ffffffcc";
    pen.fillRect(6, view.height - 28, barM / groundM + 8, 22);
    pen.fillStyle = INK;
    pen.fillRect(10, view.height - 11, barM / groundM, 2);
    pen.fillText(words, 10, view.height - 15);
    return words;
  }
}
