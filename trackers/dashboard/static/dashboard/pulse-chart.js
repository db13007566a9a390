// Heart rate over time: solid where trusted, dotted and faded where doubtful, a gap where unknown.

const TRUSTED = 0.8;
const HOP_S = 2;
const MOST_POINTS = 1000;
const HEIGHT = 300;

const colour = (name) => getComputedStyle(document.documentElement).getPropertyValue(name).trim();

async function read(url, start, end) {
  const step = Math.max(HOP_S, HOP_S * Math.ceil((end - start) / MOST_POINTS / HOP_S));
  const iso = (seconds) => new Date(seconds * 1000).toISOString();
  const query = new URLSearchParams({ start: iso(start), end: iso(end) });
  if (step > HOP_S) query.set("step", step);
  const answer = await fetch(`${url}?${query}`);
  if (!answer.ok) throw new Error(`The server answered ${answer.status}.`);
  return { ...(await answer.json()), step };
}

// Columns for uPlot: time, doubtful, trusted, confidence.
function columns({ t, value, confidence, step }) {
  const rows = [];
  const doubtful = (i) => value[i] != null && confidence[i] < TRUSTED;
  t.forEach((time, i) => {
    if (i && time - t[i - 1] > 1.5 * step) rows.push([time - step, null, null, null]);
    // The doubtful line reaches one point into its neighbours, so that the two lines meet.
    const faded = doubtful(i - 1) || doubtful(i) || doubtful(i + 1);
    rows.push([time, faded ? value[i] : null, doubtful(i) ? null : value[i], confidence[i]]);
  });
  return [0, 1, 2, 3].map((column) => rows.map((row) => row[column]));
}

// A point with a gap on each side has no line to show it.
function loners(plot, index) {
  const values = plot.data[index];
  return values.flatMap((v, i) => (v != null && values[i - 1] == null && values[i + 1] == null ? [i] : []));
}

export async function drawPulse(element, reading) {
  const { url, zone } = element.dataset;
  const hint = reading.textContent;
  let whole = await read(url, +element.dataset.start, +element.dataset.end);
  const known = whole.t.filter((_, i) => whole.value[i] != null);
  if (!known.length) {
    element.hidden = true;
    reading.textContent = "No pulse was seen on this day.";
    return;
  }
  const extent = [known[0] - whole.step, known.at(-1) + whole.step];
  whole = await read(url, ...extent);

  const clock = (options) => new Intl.DateTimeFormat("en-GB", { timeZone: zone, ...options });
  const [minutes, seconds] = [clock({ timeStyle: "short" }), clock({ timeStyle: "medium" })];
  const axis = { stroke: () => colour("--muted"), grid: { stroke: () => colour("--line"), width: 1 }, ticks: { show: false } };
  const line = { points: { show: false, filter: loners, size: 4 } };
  const plot = new uPlot(
    {
      width: element.clientWidth,
      height: HEIGHT,
      legend: { show: false },
      tzDate: (time) => uPlot.tzDate(new Date(time * 1000), zone),
      scales: { y: { range: (_, low, high) => [(low ?? 60) - 8, (high ?? 100) + 8] }, confidence: { range: [0, 1] } },
      axes: [
        { ...axis, space: 70, size: 32, values: (_, times, __, ___, gap) => times.map((time) => (gap < 60 ? seconds : minutes).format(time * 1000)) },
        { ...axis, size: 40 },
      ],
      series: [
        {},
        { ...line, stroke: () => colour("--pulse"), alpha: 0.55, dash: [2, 3], width: 1.5 },
        { ...line, stroke: () => colour("--pulse"), width: 2 },
        { scale: "confidence", show: false },
      ],
      hooks: {
        setCursor: [
          ({ cursor: { idx }, data: [t, doubtful, trusted, confidence] }) => {
            const value = idx == null ? null : (trusted[idx] ?? doubtful[idx]);
            const verdict = trusted[idx] == null ? "doubtful" : "trusted";
            reading.textContent =
              value == null
                ? hint
                : `${seconds.format(t[idx] * 1000)} · ${Math.round(value)} bpm · ${verdict}, ${Math.floor(100 * confidence[idx])}%`;
          },
        ],
        setSelect: [
          async ({ select }) => {
            if (!select.width) return;
            const [start, end] = [select.left, select.left + select.width].map((x) => plot.posToVal(x, "x"));
            element.dataset.zoomed = "";
            const closer = await read(url, start, end);
            if (closer.t.length > 1) plot.setData(columns(closer));
          },
        ],
      },
    },
    columns(whole),
    element,
  );
  plot.over.addEventListener("dblclick", () => {
    delete element.dataset.zoomed;
    plot.setData(columns(whole));
  });
  element.dataset.points = whole.t.length;
  const resizing = new ResizeObserver(() => {
    if (element.isConnected) return plot.setSize({ width: element.clientWidth, height: HEIGHT });
    resizing.disconnect();
    plot.destroy();
  });
  resizing.observe(element);
}
