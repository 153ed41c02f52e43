// The pictures beneath a plan: the region's relief, and the tiles of a base map.
"use strict";

const WORLD_M = 2 * Math.PI * 6378137;
const TILE_PIXELS = 256;

async function loadRelief({ relief }) {
  if (!relief) return;
  relief.image ??= element("img", { src: relief.url });
  await relief.image.decode();
}

class Tiles {
  constructor(onLoad) {
    this.onLoad = onLoad;
    this.images = new Map();
  }

  // Those that have come so far. The others are asked for.
  inView(view) {
    const zoom = Math.max(0, Math.min(PAGE.tiles.max_zoom, Math.round(Math.log2(WORLD_M / TILE_PIXELS / view.perPixel))));
    const count = 2 ** zoom;
    const side = WORLD_M / count;
    const columnOf = ({ x }) => Math.floor((x + WORLD_M / 2) / side);
    const rowOf = ({ y }) => Math.max(0, Math.min(count - 1, Math.floor((WORLD_M / 2 - y) / side)));
    const first = view.at(0, 0);
    const last = view.at(view.width, view.height);
    const found = [];
    for (let row = rowOf(first); row <= rowOf(last); row++) {
      for (let column = columnOf(first); column <= columnOf(last); column++) {
        const image = this.image({ z: zoom, x: ((column % count) + count) % count, y: row });
        if (image.naturalWidth) found.push({ image, x: column * side - WORLD_M / 2, y: WORLD_M / 2 - (row + 1) * side, w: side, h: side });
      }
    }
    return found;
  }

  image(numbers) {
    const src = PAGE.tiles.url.replace(/\{([xyz])\}/gi, (_, axis) => numbers[axis.toLowerCase()]);
    if (!this.images.has(src)) this.images.set(src, element("img", { onload: this.onLoad, src }));
    return this.images.get(src);
  }
}
