// A workout's route and its height, which follow the pointer together with the timeline.

import { axis, colour, plotInto } from "./plot.js";

const SHADES = 7; // .shade-0 to .shade-6 in route.css
const MARGIN = 22;
const TILE = 256;
const CLOSEST_ZOOM = 17;
const EQUATOR_M = 40075017;
const STANDING_M_S = 0.3;

function shape(tag, attributes) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  return made;
}

const nearest = (values, away) => values.reduce((best, _, i) => (away(i) < away(best) ? i : best), 0);
const announce = (time) => document.dispatchEvent(new CustomEvent("point", { detail: { time } }));

class RouteMap {
  constructor(section) {
    this.section = section;
    this.data = JSON.parse(document.getElementById(section.dataset.route).textContent);
    this.svg = section.querySelector("svg");
    this.by = "speed";
    for (const button of section.querySelectorAll("[data-colour]")) {
      button.hidden = !this.data[button.dataset.colour].some((value) => value != null);
      button.addEventListener("click", () => this.colourBy(button.dataset.colour));
    }
    this.svg.addEventListener("pointermove", ({ clientX, clientY }) => {
      const { left, top } = this.svg.getBoundingClientRect();
      const away = (i) => Math.hypot(this.points[i][0] - clientX + left, this.points[i][1] - clientY + top);
      announce(this.data.t[nearest(this.points, away)]);
    });
    document.addEventListener("point", ({ detail }) => this.point(detail.time));
    document.addEventListener("zoom", ({ detail }) => {
      this.range = detail;
      this.draw();
    });
    new ResizeObserver(() => this.draw()).observe(this.svg.parentElement);
    this.drawHeight();
  }

  colourBy(by) {
    this.by = by;
    for (const button of this.section.querySelectorAll("[data-colour]")) button.ariaPressed = button.dataset.colour === by;
    this.draw();
  }

  words(by, value) {
    const { unit, by_speed } = this.data;
    if (by === "pulse") return `${Math.round(value)} bpm`;
    if (by_speed) return `${((3600 * value) / unit.metres).toFixed(1)} ${unit.distance === "km" ? "km/h" : "mph"}`;
    if (value < STANDING_M_S) return "standing";
    const seconds = Math.round(unit.metres / value);
    return `${Math.floor(seconds / 60)}:${String(seconds % 60).padStart(2, "0")} /${unit.distance}`;
  }

  // Fit the route into the box. `size` is the width of the world in pixels.
  draw() {
    const { x, y, tiles } = this.data;
    const { clientWidth: width, clientHeight: height } = this.svg.parentElement;
    const [[west, east], [north, south]] = [x, y].map((values) => [Math.min(...values), Math.max(...values)]);
    const size = Math.min((width - 2 * MARGIN) / (east - west), (height - 2 * MARGIN) / (south - north), TILE * 2 ** (CLOSEST_ZOOM + 1));
    if (!(size > 0)) return;
    const [left, top] = [(size * (west + east) - width) / 2, (size * (north + south) - height) / 2];
    this.points = x.map((_, i) => [size * x[i] - left, size * y[i] - top]);
    const dot = (i, name, r) => shape("circle", { cx: this.points.at(i)[0], cy: this.points.at(i)[1], r, class: name });
    this.marker = dot(0, "marker", 0);
    const ground = tiles ? this.tiles(size, left, top, width, height) : [];
    const scale = this.scale(size, (north + south) / 2, height);
    this.svg.replaceChildren(...ground, ...this.lines(), dot(-1, "finish", 6), dot(0, "start", 5), ...scale, this.marker);
  }

  tiles(size, left, top, width, height) {
    const z = Math.max(0, Math.round(Math.log2(size / TILE)));
    const [count, side, images] = [2 ** z, size / 2 ** z, []];
    for (let column = Math.floor(left / side); column * side < left + width; column++) {
      for (let row = Math.max(0, Math.floor(top / side)); row * side < top + height && row < count; row++) {
        const href = this.data.tiles.replace("{z}", z).replace("{x}", ((column % count) + count) % count).replace("{y}", row);
        images.push(shape("image", { href, x: column * side - left, y: row * side - top, width: side + 0.5, height: side + 0.5 }));
      }
    }
    return images;
  }

  scale(size, y, height) {
    const { distance, metres } = this.data.unit;
    const perPixel = EQUATOR_M / Math.cosh(Math.PI * (1 - 2 * y)) / size / metres;
    const power = 10 ** Math.floor(Math.log10(100 * perPixel));
    const length = power * [5, 2, 1].find((step) => step * power <= 100 * perPixel);
    const label = shape("text", { x: 10, y: height - 16 });
    label.textContent = `${+length.toPrecision(1)} ${distance}`;
    return [shape("path", { class: "scale", d: `M10 ${height - 13}v4h${length / perPixel}v-4` }), label];
  }

  // A path for each run of one shade. The extremes are left out of the range, as a stop would fill it.
  lines() {
    const { t, breaks } = this.data;
    const values = this.data[this.by];
    const known = values.filter((value) => value != null && value >= STANDING_M_S).sort((a, b) => a - b);
    const [least, most] = [0.05, 0.95].map((share) => known[Math.floor(share * known.length)]);
    const room = Math.max(0, 0.05 * most - (most - least) / 2); // so that an even pace has an even colour
    const [low, high] = [least - room, most + room];
    const legend = this.section.querySelector(".legend");
    legend.hidden = !known.length;
    if (known.length) [legend.firstChild.textContent, legend.lastChild.textContent] = [low, high].map((value) => this.words(this.by, value));
    const paths = [];
    for (let i = 1; i < t.length; i++) {
      if (breaks.includes(i)) continue;
      const shade = Math.max(0, Math.min(SHADES - 1, Math.floor((SHADES * (values[i] - low)) / (high - low || 1))));
      const outside = this.range && (t[i] < this.range.start || t[i] > this.range.end);
      const name = `way ${values[i] == null || !known.length ? "unknown" : `shade-${shade}`}${outside ? " outside" : ""}`;
      if (paths.at(-1)?.name !== name || breaks.includes(i - 1)) paths.push({ name, d: `M${this.points[i - 1]}` });
      paths.at(-1).d += `L${this.points[i]}`;
    }
    const edge = shape("path", { class: "edge", d: paths.map(({ d }) => d).join("") });
    paths.sort((a, b) => b.name.endsWith("outside") - a.name.endsWith("outside"));
    return [edge, ...paths.map(({ name, d }) => shape("path", { class: name, d }))];
  }

  drawHeight() {
    const { t, distance, height } = this.data;
    if (distance[0] == null || height[0] == null) return;
    const box = this.section.querySelector(".profile");
    box.hidden = false;
    const follow = (plot) => plot.cursor.idx != null && plot.over.matches(":hover") && announce(t[plot.cursor.idx]);
    const room = (low, high) => Math.max(0.1 * (high - low), (20 - high + low) / 2);
    this.profile = plotInto(
      box.lastChild,
      {
        height: 130,
        padding: [6, 12, 0, 0],
        scales: { x: { time: false }, y: { range: (_, low, high) => [low - room(low, high), high + room(low, high)] } },
        axes: [axis({ size: 26 }), axis({ size: 46, space: 26 })],
        series: [{}, { stroke: () => colour("--muted"), fill: () => colour("--tint"), fillTo: (plot) => plot.scales.y.min, width: 1.5, points: { show: false } }],
        cursor: { y: false, drag: { x: false } },
        hooks: { setCursor: [follow] },
      },
      [distance, height],
    );
  }

  point(time) {
    const { t, speed, pulse, distance, height, unit } = this.data;
    const i = nearest(t, (at) => Math.abs(t[at] - time));
    for (const [name, value] of Object.entries({ cx: this.points[i][0], cy: this.points[i][1], r: 7 })) this.marker.setAttribute(name, value);
    if (this.profile && !this.profile.over.matches(":hover")) this.profile.setCursor({ left: this.profile.valToPos(distance[i], "x"), top: 0 });
    const parts = [
      distance[i] != null && `${distance[i].toFixed(2)} ${unit.distance}`,
      speed[i] != null && this.words("speed", speed[i]),
      pulse[i] != null && this.words("pulse", pulse[i]),
      height[i] != null && `${Math.round(height[i])} ${unit.height} high`,
    ];
    this.section.querySelector(".here").textContent = parts.filter(Boolean).join(" · ");
  }
}

export const drawRoute = (section) => new RouteMap(section);
