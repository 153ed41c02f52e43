// One chart of lines, dots, bars and spreads, as SVG.
"use strict";

const SERIES_COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#1d2630"];
const LINE = SERIES_COLOURS[0];
const CHOSEN = SERIES_COLOURS[1];
const OTHER = "#8a949e";
const PRINTED_CHART_WIDTH = 340;
const CHART = { height: 240, left: 76, right: 18, top: 10, bottom: 42 };

function rangeOf(values, leastPad) {
  const low = values.reduce((a, b) => Math.min(a, b));
  const high = values.reduce((a, b) => Math.max(a, b));
  const pad = high > low ? 0.06 * (high - low) : Math.max(leastPad, 0.05 * Math.abs(high));
  return [low - pad, high + pad];
}

// Each of `axes` is [label, format, least step between ticks]. A line is a list of dots, and takes its first's colour.
function drawChart(holder, { axes, dots, lines = [], bars = [], spreads = [] }, width = holder.clientWidth || PRINTED_CHART_WIDTH) {
  const { height, left, right, top, bottom } = CHART;
  const points = [...dots, ...bars, ...lines.flat()];
  const xRange = rangeOf(points.map((point) => point.x), 1);
  const yRange = rangeOf([...points.map((point) => point.y), ...spreads.flatMap((bar) => [bar.low, bar.high]), ...bars.map(() => 0)], 0.01);
  const x = (value) => left + ((value - xRange[0]) / (xRange[1] - xRange[0])) * (width - left - right);
  const y = (value) => top + ((yRange[1] - value) / (yRange[1] - yRange[0])) * (height - top - bottom);
  const text = (at, level, anchor, words, more = {}) => svg("text", { x: at, y: level, "text-anchor": anchor, ...more }, words);
  const tip = (point) => point.tip && svg("title", {}, point.tip);
  const [[xLabel, xFormat, xStep], [yLabel, yFormat, yStep]] = axes;
  const barWidth = 0.6 * (x(1) - x(0));
  const dot = (point) => {
    const circle = svg("circle", { cx: x(point.x), cy: y(point.y), r: point.size / 2, fill: point.colour }, tip(point));
    if (point.open) Object.assign(circle, { onclick: point.open }).classList.add("opens");
    return circle;
  };
  const parts = [
    ...ticks(...yRange, 5, yStep).flatMap((value) => [
      svg("line", { class: "grid", x1: left, x2: width - right, y1: y(value), y2: y(value) }),
      text(left - 6, y(value) + 4, "end", yFormat(value)),
    ]),
    ...ticks(...xRange, (width - left) / 55, xStep).map((value) => text(x(value), height - bottom + 16, "middle", xFormat(value))),
    text((left + width - right) / 2, height - 6, "middle", xLabel),
    text(-(height - bottom) / 2, 11, "middle", yLabel, { transform: "rotate(-90)" }),
    ...bars.map((bar) => svg("rect", { x: x(bar.x) - barWidth / 2, y: y(Math.max(bar.y, 0)), width: barWidth, height: Math.abs(y(bar.y) - y(0)), fill: bar.colour }, tip(bar))),
    ...lines.filter((line) => line.length).map((line) => svg("polyline", { stroke: line.colour ?? line[0].colour, points: line.map((point) => `${x(point.x)},${y(point.y)}`).join(" ") })),
    ...spreads.map((bar) => svg("line", { stroke: bar.colour, x1: x(bar.x), x2: x(bar.x), y1: y(bar.low), y2: y(bar.high) })),
    ...dots.map(dot),
  ];
  holder.replaceChildren(svg("svg", { viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": `${yLabel} against ${xLabel.toLowerCase()}` }, ...parts));
}
