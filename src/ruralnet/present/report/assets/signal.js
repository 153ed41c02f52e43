// The rate or the SINR at a sample of the people, as dots in place of the map's usual people.
"use strict";

class SignalLayer {
  constructor(map) {
    this.map = map;
    byId("colour-by").onchange = () => this.draw();
  }

  show(signal, network) {
    this.dots = toRows(signal ?? {}).map(network.place);
    byId("colour-by").parentElement.hidden = !this.dots.length;
    this.draw();
  }

  draw() {
    const figure = this.dots.length ? byId("colour-by").value : "";
    const { edges = [], unit } = PAGE.signal.scales[figure] ?? {};
    const { colours } = PAGE.signal;
    const colourOf = (dot) => colours[edges.filter((edge) => dot[figure] >= edge).length];
    this.map.fill("signal", figure ? this.dots.map((dot) => ({ x: dot.x, y: dot.y, colour: colourOf(dot) })) : []);
    this.map.find("people-layer").visible = !figure && document.querySelector('#layers [name="people"]').checked;
    byId("people").hidden = Boolean(figure);
    const range = (band) => (band === 0 ? `under ${edges[0]}` : band === edges.length ? `${edges.at(-1)} ${unit} or more` : `${edges[band - 1]} to ${edges[band]}`);
    const key = (colour, band) => element("span", {}, element("i", { className: "circle", style: `color: ${colour}` }), range(band));
    byId("signal-key").replaceChildren(...(figure ? colours.map(key) : []));
  }
}
