// The two kinds of row in a timeline. Each gives uPlot's data and options, and a reading at a time.

import { TRUSTED, axis, colour, verdict } from "./plot.js";

const AXIS_WIDTH = 58;
const LANE_HEIGHT = 17;
const COLOURS = { heart_rate: "--pulse", stages: "--night", hrv: "--night", wear: "--muted", elevation: "--muted" };

const inkOf = (row) => colour(COLOURS[row.key] ?? "--accent");

// A point with a gap on each side has no line to show it.
function loners(plot, index) {
  const values = plot.data[index];
  return values.flatMap((v, i) => (v != null && values[i - 1] == null && values[i + 1] == null ? [i] : []));
}

// Solid where trusted, dotted and faded where doubtful, a gap where unknown.
export function line(row) {
  const { t, value, confidence, step } = row;
  const doubtful = (i) => value[i] != null && confidence[i] < TRUSTED;
  const reach = (i) => Math.max(1.5 * step, row.source?.[i] && row.source[i - 1] ? row.longest_gap : 0);
  const points = t.flatMap((time, i) => {
    // The doubtful line reaches one point into its neighbours, so that the two lines meet.
    const faded = doubtful(i - 1) || doubtful(i) || doubtful(i + 1);
    const point = [time, faded ? value[i] : null, doubtful(i) ? null : value[i]];
    return i && time - t[i - 1] > reach(i) ? [[time - step, null, null], point] : [point];
  });
  const look = { stroke: () => inkOf(row), points: { show: false, filter: loners, size: 4 } };
  return {
    data: [0, 1, 2].map((column) => points.map((point) => point[column])),
    height: row.key === "heart_rate" ? 170 : 70,
    series: [{}, { ...look, alpha: 0.6, dash: [2, 3], width: 1.5 }, { ...look, width: 1.75 }],
    axis: axis({ size: AXIS_WIDTH, space: 26 }),
    range(_, low, high) {
      const room = Math.max(0.1 * (high - low), (row.least_range - (high - low)) / 2);
      return [low >= 0 ? Math.max(0, low - room) : low - room, high + room];
    },
    read(time) {
      const i = t.findIndex((centre, at) => Math.abs(centre - time) <= step / 2 || (centre < time && time < t[at + 1] - step / 2 && row.source?.[at] && t[at + 1] - centre <= reach(at + 1)));
      if (i < 0) return { text: "not recorded" };
      const number = `${value[i]?.toFixed(row.decimals)} ${row.unit} · ${row.source?.[i] ? `from ${row.source[i]}` : verdict(confidence[i], row.within)}`;
      return { text: value[i] == null ? "unknown" : number, why: row.why?.[i] };
    },
  };
}

// One lane for each label. A doubtful span is thinner and paler.
export function lanes(row) {
  const count = row.lanes.length;
  return {
    data: [[row.spans[0][0], row.spans.at(-1)[1]], [0, count]],
    height: count * LANE_HEIGHT * (row.key === "stages" ? 1.6 : 1),
    series: [{}, { paths: () => null, points: { show: false } }],
    axis: axis({
      size: AXIS_WIDTH,
      splits: () => row.lanes.map((_, lane) => count - lane - 0.5),
      values: () => row.lanes,
    }),
    range: () => [0, count],
    draw(plot) {
      const { ctx, bbox } = plot;
      const lane = bbox.height / count;
      ctx.save();
      ctx.fillStyle = inkOf(row);
      for (const [start, end, index, confidence] of row.spans) {
        const [left, right] = [start, end].map((time) => plot.valToPos(time, "x", true));
        const thickness = lane * (confidence >= TRUSTED ? 0.75 : 0.45);
        ctx.globalAlpha = confidence >= TRUSTED ? 1 : 0.6;
        ctx.fillRect(left, bbox.top + (index + 0.5) * lane - thickness / 2, Math.max(1, right - left), thickness);
      }
      ctx.restore();
    },
    read(time) {
      const span = row.spans.find(([start, end]) => start <= time && time < end);
      return { text: span ? `${row.lanes[span[2]]} · ${verdict(span[3])}` : "unknown" };
    },
  };
}
