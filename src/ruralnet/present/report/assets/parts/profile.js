// A radio link seen from the side, as SVG.
"use strict";

// The earth's bulge is added to the ground, so that the beam is straight.
function profileOf(link, beam, width) {
  const [height, left, right, top, bottom] = [250, 46, 14, 20, 36];
  const arch = (share) => 4 * share * (1 - share);
  let sum = 0;
  const ground = beam.ground_dm.map((step, i, all) => {
    const share = i / (all.length - 1);
    return { share, level: (sum += step) / 10 + beam.bulge_m * arch(share), known: !beam.unknown.includes(i) };
  });
  const tightest = { share: beam.tightest_at_m / link.length_m, known: beam.tightest_at_m != null };
  tightest.level = beam.tightest_ground_m + beam.bulge_m * arch(tightest.share);
  if (tightest.known) ground.splice(ground.findIndex((point) => point.share >= tightest.share - 1e-3), 0, tightest);
  const feet = [beam.source_foot_m, beam.target_foot_m];
  const ends = [link.source, link.target].map((node, end) => feet[end] + node.height_m);
  const ray = (share) => ends[0] + (ends[1] - ends[0]) * share;
  const zone = (share) => beam.fresnel_m * Math.sqrt(Math.max(arch(share), 0));
  const levels = [...feet, ...ground.flatMap((p) => [...(p.known ? [p.level] : []), ray(p.share) + zone(p.share), ray(p.share) - zone(p.share)])];
  const pad = 0.08 * (Math.max(...levels) - Math.min(...levels)) + 1;
  const [low, high] = [Math.min(...levels) - pad, Math.max(...levels) + pad];
  const x = (share) => left + share * (width - left - right);
  const y = (level) => top + ((high - level) / (high - low)) * (height - top - bottom);
  const polygon = (name, points) => svg("polygon", { class: name, points: points.map(([share, level]) => `${x(share)},${y(level)}`).join(" ") });
  const line = (name, [from, start], [to, end]) => svg("line", { class: name, x1: x(from), y1: y(start), x2: x(to), y2: y(end) });
  const text = (at, level, anchor, words) => svg("text", { x: at, y: level, "text-anchor": anchor }, words);
  const shares = ground.map((point) => point.share);
  const lens = (name, part) =>
    polygon(name, [...shares.map((s) => [s, ray(s) + part * zone(s)]), ...shares.map((s) => [s, ray(s) - part * zone(s)]).reverse()]);
  const runs = ground.reduce((found, point) => (point.known ? found.at(-1).push(point) : found.push([]), found), [[]]);
  return svg(
    "svg",
    { id: "profile", viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": "The link seen from the side" },
    ...ticks(low, high, 5).flatMap((level) => [line("grid", [0, level], [1, level]), text(left - 6, y(level) + 4, "end", show.whole(level))]),
    ...runs.filter((run) => run.length).map((run) => polygon("ground", [[run[0].share, low], ...run.map((p) => [p.share, p.level]), [run.at(-1).share, low]])),
    lens("fresnel", 1),
    lens("needed", beam.fresnel_share),
    line(link.look === "blocked" ? "beam blocked" : "beam", [0, ends[0]], [1, ends[1]]),
    ...[0, 1].map((end) => line("mast", [end, feet[end]], [end, ends[end]])),
    ...(tightest.known ? [svg("circle", { class: "tightest", cx: x(tightest.share), cy: y(tightest.level), r: 4 })] : []),
    ...ticks(0, link.length_m / 1000, width / 90).map((km) => text(x((1000 * km) / link.length_m), height - 20, "middle", `${+km.toFixed(3)}`)),
    text(x(0.5), height - 3, "middle", "km along the link; heights in metres"),
    text(x(0), 12, "start", `${link.source.id}, ${show.metres(link.source.height_m)} mast`),
    text(x(1), 12, "end", `${link.target.id}, ${show.metres(link.target.height_m)} mast`),
  );
}
