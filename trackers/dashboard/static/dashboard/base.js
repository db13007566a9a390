// Draws the page's charts, keeps it up to date, and gives a few controls their behaviour.

import { drawRoute } from "./route.js";
import { drawTimeline } from "./timeline.js";
import { drawFit, drawTrend } from "./trend.js";

const ASK_EVERY_S = 3;

const content = () => document.getElementById("content");

async function draw() {
  document.querySelectorAll("[data-trend]").forEach(drawTrend);
  document.querySelectorAll("[data-fit]").forEach(drawFit);
  document.querySelectorAll("[data-route]").forEach(drawRoute);
  await Promise.all([...document.querySelectorAll("[data-timeline]")].map(drawTimeline));
}

async function refresh() {
  const answer = await fetch(location.href);
  const page = new DOMParser().parseFromString(await answer.text(), "text/html");
  if (!answer.ok || answer.redirected) return;
  const fresh = page.getElementById("content");
  fresh.style.minHeight = `${content().offsetHeight}px`; // so the page does not jump as charts load
  content().replaceWith(fresh);
  await draw();
  fresh.style.minHeight = "";
}

async function isStale(seconds) {
  const { revision, revisionUrl } = content().dataset;
  if (content().querySelector("[data-every-second]")) return true;
  if (!revision || seconds % ASK_EVERY_S) return false;
  if (content().querySelector("[data-in-use], details[open], :focus-visible, select:focus")) return false;
  return (await (await fetch(revisionUrl)).json()).revision !== revision;
}

async function follow() {
  for (let seconds = 1; ; seconds++) {
    await new Promise((resolve) => setTimeout(resolve, 1000));
    try {
      if (!document.hidden && (await isStale(seconds))) await refresh();
    } catch {
      // The server is away for the moment; the next round tries again.
    }
  }
}

document.addEventListener("submit", (event) => {
  const question = event.target.dataset.confirm;
  if (question && !confirm(question)) event.preventDefault();
});

document.addEventListener("change", ({ target }) => {
  const { jump } = target.dataset;
  if (jump && target.value && target.checkValidity()) location.href = jump.replace(/[\d-]+$/, target.value);
});

document.addEventListener("click", async ({ target }) => {
  const source = target.dataset?.copy && document.getElementById(target.dataset.copy);
  if (!source) return;
  getSelection().selectAllChildren(source); // plain HTTP has no clipboard, so leave it selected
  await navigator.clipboard?.writeText(source.textContent).then(() => (target.textContent = "Copied"), () => {});
});

for (const input of document.querySelectorAll("[data-browser-zone]")) {
  input.value = Intl.DateTimeFormat().resolvedOptions().timeZone;
}
document.querySelector(".top [aria-current]")?.scrollIntoView({ inline: "center", block: "nearest" });

await draw();
follow();
