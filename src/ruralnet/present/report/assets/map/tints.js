// Other ways to colour the people: by the rate or the signal that they get, and by which map shows them.
"use strict";

const MAP_COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#7a5c00"];
const AGREED = "#8a949e";

// The choices that a plan's data allows.
function viewsOf(data) {
  const signal = data?.signal?.lon ? Object.keys(PAGE.signal.scales) : [];
  return ["", "left-out", ...signal, ...(data?.region.disagreement ? ["maps"] : [])];
}

// Coloured squares and their key, or nothing if the view keeps the usual people.
function tintsOf({ view, data, network }) {
  if (view === "maps") return disagreementTints(data.region.disagreement);
  return view in PAGE.signal.scales ? signalTints(view, toRows(data.signal).map(network.place)) : null;
}

function signalTints(figure, dots) {
  const { edges, unit } = PAGE.signal.scales[figure];
  const { colours } = PAGE.signal;
  const range = (band) => {
    if (band === 0) return `under ${edges[0]}`;
    return band === edges.length ? `${edges.at(-1)} ${unit} or more` : `${edges[band - 1]} to ${edges[band]}`;
  };
  return {
    squares: dots.map((dot) => ({ ...dot, colour: colours[edges.filter((edge) => dot[figure] >= edge).length] })),
    key: colours.map((colour, band) => keyEntry(colour, range(band))),
  };
}

function disagreementTints({ maps, side, squares }) {
  const colourOf = (map) => (map < 0 ? AGREED : MAP_COLOURS[map % MAP_COLOURS.length]);
  const square = ({ column, row, only_on, weight }) => ({
    x: (column + 0.5) * side,
    y: (row + 0.5) * side,
    side,
    colour: colourOf(only_on),
    alpha: 0.1 + 0.75 * weight,
  });
  return {
    squares: toRows(squares).map(square),
    key: [keyEntry(AGREED, "maps agree"), ...maps.map((name, map) => keyEntry(colourOf(map), `far more people on “${name}” than on any other`))],
  };
}
