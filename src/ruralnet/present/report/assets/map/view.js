// Which part of the map is in view, and how a mouse, fingers and keys change that.
"use strict";

const LEAST_METRES_A_PIXEL = 0.2;
const MOST_METRES_A_PIXEL = 80_000;
const DRAG_PIXELS = 5;
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

// `x` and `y` are at the middle. Pixels count from the top left.
class View {
  constructor(width, height, x = 0, y = 0, perPixel = 1) {
    Object.assign(this, { width, height, x, y, perPixel });
  }

  across(x) {
    return this.width / 2 + (x - this.x) / this.perPixel;
  }

  down(y) {
    return this.height / 2 - (y - this.y) / this.perPixel;
  }

  at(across, down) {
    return { x: this.x + (across - this.width / 2) * this.perPixel, y: this.y - (down - this.height / 2) * this.perPixel };
  }

  shows({ x, y }, marginPixels = 0) {
    const isWithin = (apart, side) => Math.abs(apart) / this.perPixel <= side / 2 + marginPixels;
    return isWithin(x - this.x, this.width) && isWithin(y - this.y, this.height);
  }

  fit([west, south, east, north]) {
    this.x = (west + east) / 2;
    this.y = (south + north) / 2;
    this.perPixel = 1.06 * Math.max((east - west) / this.width, (north - south) / this.height);
    return this;
  }

  pan(across, down) {
    Object.assign(this, this.at(this.width / 2 + across, this.height / 2 + down));
  }

  // The ground under the given pixel stays there.
  zoom(factor, across = this.width / 2, down = this.height / 2) {
    const fixed = this.at(across, down);
    this.perPixel = Math.min(Math.max(this.perPixel * factor, LEAST_METRES_A_PIXEL), MOST_METRES_A_PIXEL);
    this.pan(this.across(fixed.x) - across, this.down(fixed.y) - down);
  }
}

// A wheel and one finger scroll the page, as everywhere else. Ctrl with the wheel, or two fingers, move the map.
function listenToGestures(canvas, map) {
  const { view } = map;
  const pixelOf = ({ clientX, clientY }) => {
    const frame = canvas.getBoundingClientRect();
    return [clientX - frame.left, clientY - frame.top];
  };
  const apart = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);
  let drag = null;
  let hasDragged = false;
  canvas.onpointerdown = (event) => {
    hasDragged = false;
    if (event.pointerType === "touch" || event.button) return;
    drag = { last: pixelOf(event), site: map.siteToDrag(pixelOf(event)) };
    canvas.setPointerCapture(event.pointerId);
  };
  canvas.onpointermove = (event) => {
    const pixel = pixelOf(event);
    if (!drag) return map.hover(event.pointerType === "touch" ? null : pixel);
    hasDragged ||= apart(pixel, drag.last) > DRAG_PIXELS;
    if (!hasDragged) return;
    if (drag.site) return map.dragSite(drag.site, pixel);
    view.pan(drag.last[0] - pixel[0], drag.last[1] - pixel[1]);
    drag.last = pixel;
    map.moving();
  };
  canvas.onpointerup = (event) => {
    if (hasDragged && drag?.site) map.dropSite(drag.site, pixelOf(event));
    drag = null;
  };
  canvas.onpointercancel = () => (drag = null);
  canvas.onpointerleave = () => map.hover(null);
  canvas.onclick = (event) => hasDragged || map.click(pixelOf(event), event.pointerType === "touch");
  const wheel = (event) => {
    if (!event.ctrlKey && !event.metaKey) return;
    event.preventDefault();
    view.zoom(Math.exp(Math.max(Math.min(event.deltaY * 0.01, 0.4), -0.4)), ...pixelOf(event));
    map.moving();
  };
  canvas.addEventListener("wheel", wheel, { passive: false });

  let pinch = null;
  const touch = (event) => {
    const before = pinch;
    pinch = null;
    if (event.touches.length !== 2) return;
    if (event.cancelable) event.preventDefault();
    const [a, b] = [...event.touches].map(pixelOf);
    pinch = { middle: [(a[0] + b[0]) / 2, (a[1] + b[1]) / 2], span: apart(a, b) || 1 };
    if (!before) return;
    view.pan(before.middle[0] - pinch.middle[0], before.middle[1] - pinch.middle[1]);
    view.zoom(before.span / pinch.span, ...pinch.middle);
    map.moving();
  };
  for (const name of ["touchstart", "touchmove", "touchend"]) canvas.addEventListener(name, touch, { passive: false });

  canvas.onkeydown = (event) => {
    const actions = {
      "+": () => map.zoom(0.5),
      "=": () => map.zoom(0.5),
      "-": () => map.zoom(2),
      0: () => map.fit(),
      n: () => map.stepThrough(1),
      p: () => map.stepThrough(-1),
      Enter: () => map.click([view.width / 2, view.height / 2], true),
      Escape: () => map.letGo(),
    };
    const arrow = ARROWS[event.key];
    const action = arrow ? () => map.pan(arrow, event.shiftKey ? 4 : 60) : actions[event.key];
    if (!action || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    action();
  };
}
