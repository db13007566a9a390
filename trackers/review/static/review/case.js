// Draw a case's charts on one time axis. Each <figure> holds its data, as made by charts.py.

const HEIGHTS = { wave: 96, quality: 150, spectrogram: 230 };
const TIME_AXIS = 26;
const COLOURS = [
  [/green/, "--green"], [/red|_x$|heart/, "--red"], [/_ir/, "--violet"], [/ambient|Qs/, "--amber"],
  [/_y$/, "--green"], [/./, "--blue"],
];
const TRACK = { trusted: "#5ff0ff", doubtful: "#ffffff" };
// Dark to bright, so that it reads without colour too.
const SHADES = [[14, 8, 34], [66, 18, 104], [158, 44, 104], [232, 104, 56], [250, 200, 80]];

const { start, end } = document.querySelector(".versions").dataset;
const whole = { min: 0, max: end - start };
const plots = [];

// A canvas cannot read a custom property that mixes colours, so an element resolves it.
function colour(name) {
  const probe = document.body.appendChild(document.createElement("i"));
  probe.style.color = `var(${name})`;
  const resolved = getComputedStyle(probe).color;
  probe.remove();
  return resolved;
}

const hue = (name) => COLOURS.find(([pattern]) => pattern.test(name))[1];
const clock = (t, step) => new Date((+start + t) * 1000).toISOString().slice(11, step < 1 ? 21 : 19);
const zoom = (range) => plots.forEach((plot) => plot.setScale("x", range));

function picture({ shades, columns }) {
  const levels = Uint8Array.from(atob(shades), (letter) => letter.charCodeAt(0));
  const image = new ImageData(columns, levels.length / columns);
  levels.forEach((level, i) => {
    const place = (level / 256) * (SHADES.length - 1);
    const [low, high] = SHADES.slice(Math.floor(place));
    image.data.set([...low.map((part, k) => part + (high[k] - part) * (place % 1)), level ? 255 : 0], 4 * i);
  });
  const canvas = Object.assign(document.createElement("canvas"), { width: image.width, height: image.height });
  canvas.getContext("2d").putImageData(image, 0, 0);
  return canvas;
}

function backdrop(chart) {
  const image = picture(chart);
  return (plot) => {
    const { ctx, bbox } = plot;
    const [left, right] = chart.seconds.map((t) => plot.valToPos(t, "x", true));
    ctx.save();
    ctx.beginPath();
    ctx.rect(bbox.left, bbox.top, bbox.width, bbox.height);
    ctx.clip();
    ctx.drawImage(image, left, bbox.top, right - left, bbox.height);
    ctx.restore();
  };
}

function thresholds(chart) {
  return (plot) => {
    const { ctx, bbox } = plot;
    ctx.save();
    ctx.lineWidth = devicePixelRatio;
    ctx.setLineDash([5 * devicePixelRatio, 4 * devicePixelRatio]);
    for (const { name, threshold } of chart.lines) {
      const y = plot.valToPos(threshold, "y", true);
      ctx.strokeStyle = colour(hue(name));
      ctx.beginPath();
      ctx.moveTo(bbox.left, y);
      ctx.lineTo(bbox.left + bbox.width, y);
      ctx.stroke();
    }
    ctx.restore();
  };
}

function series({ name }, kind) {
  if (kind !== "spectrogram") return { stroke: () => colour(hue(name)), width: kind === "wave" ? 1 : 2, points: { size: 3, space: 8 } };
  const fill = name === "trusted" ? TRACK[name] : "#0000";
  return { stroke: TRACK[name], paths: () => null, points: { show: true, size: 6, width: 1.25, fill } };
}

function legend({ kind, lines }) {
  const list = Object.assign(document.createElement("span"), { className: "legend" });
  for (const { name, threshold } of lines) {
    const item = list.appendChild(document.createElement("span"));
    if (kind === "spectrogram") {
      item.append(`${name === "trusted" ? "●" : "○"} ${name}`);
      continue;
    }
    const key = Object.assign(document.createElement("i"), { className: "key" });
    key.style.color = `var(${hue(name)})`;
    item.append(key, threshold ? `${name}, good from ${threshold}` : name);
  }
  return list;
}

function draw(figure) {
  const chart = JSON.parse(figure.querySelector("script").textContent);
  const { kind, lines } = chart;
  const hasTime = kind !== "wave" || !figure.nextElementSibling;
  const size = () => ({ width: figure.clientWidth, height: HEIGHTS[kind] + (hasTime ? TIME_AXIS : 0) });
  const axis = { stroke: () => colour("--body-quiet-color"), grid: { stroke: () => colour("--hairline-color"), width: 1 }, ticks: { show: false }, font: "11px system-ui" };
  const range = { quality: [0, 1], spectrogram: chart.bpm }[kind];
  const plot = new uPlot(
    {
      ...size(),
      padding: [8, 24, hasTime ? 0 : 8, 0],
      legend: { show: false },
      cursor: { y: false, sync: { key: "case" }, drag: { setScale: false }, points: { show: false }, bind: { dblclick: () => () => zoom(whole) } },
      scales: { x: { time: false, range: (_, min, max) => [min ?? whole.min, max ?? whole.max] }, y: range ? { range } : {} },
      axes: [
        { ...axis, space: 80, size: hasTime ? TIME_AXIS : 0, incrs: [0.1, 0.2, 0.5, 1, 2, 5, 10, 15, 30, 60, 120, 300, 600], values: (_, times, __, ___, step) => times.map((t) => (hasTime ? clock(t, step) : "")) },
        { ...axis, size: 62, space: 24 },
      ],
      series: [{}, ...lines.map((line) => series(line, kind))],
      hooks: {
        drawAxes: kind === "wave" ? [] : [kind === "quality" ? thresholds(chart) : backdrop(chart)],
        setSelect: [
          ({ select: { left, width } }) => {
            if (width < 4) return;
            const [min, max] = [left, left + width].map((x) => plot.posToVal(x, "x"));
            plot.setSelect({ width: 0, height: 0 }, false);
            zoom({ min, max });
          },
        ],
      },
    },
    uPlot.join(lines.map(({ t, value }) => [t, value])),
    figure,
  );
  plot.setScale("x", whole);
  plot.root.setAttribute("role", "img");
  plot.root.setAttribute("aria-label", chart.title);
  if (lines.length > 1) figure.querySelector("figcaption").append(legend(chart));
  new ResizeObserver(() => plot.width !== figure.clientWidth && plot.setSize(size())).observe(figure);
  plots.push(plot);
}

document.querySelectorAll(".versions figure").forEach(draw);

const repaint = () => plots.forEach((plot) => plot.redraw(false));
new MutationObserver(repaint).observe(document.documentElement, { attributeFilter: ["data-theme"] });
matchMedia("(prefers-color-scheme: dark)").addEventListener("change", repaint);
