import { drawPulse } from "./pulse-chart.js";

const POLL_MS = 3000;
const IDLE_POLLS = 20; // a sync that was processed between two polls shows within a minute

const section = () => document.getElementById("day");

async function draw() {
  const [chart, reading] = ["pulse-chart", "pulse-reading"].map((id) => document.getElementById(id));
  if (!chart) return;
  try {
    await drawPulse(chart, reading);
  } catch (error) {
    reading.textContent = `The chart could not be loaded. ${error.message}`;
  }
}

async function refresh() {
  const page = new DOMParser().parseFromString(await (await fetch(location.href)).text(), "text/html");
  const fresh = page.getElementById("day");
  if (!fresh) return;
  section().replaceWith(fresh);
  await draw();
}

async function follow() {
  for (let polls = 1; ; polls++) {
    await new Promise((resolve) => setTimeout(resolve, POLL_MS));
    const inUse = section().querySelector("[data-zoomed], :focus-visible");
    if (document.hidden || inUse) continue;
    try {
      const { pending } = await (await fetch(section().dataset.statusUrl)).json();
      if (pending !== +section().dataset.pending || polls % IDLE_POLLS === 0) await refresh();
    } catch {
      // The server is away for the moment; the next poll tries again.
    }
  }
}

await draw();
follow();
