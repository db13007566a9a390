// The Record page: gathers each second's data into a message, and shows what the server makes of it.

import { Sensor, whyNoBluetooth } from "./bluetooth.js";
import { Outbox } from "./outbox.js";
import { watchMotion, watchPosition, whyNoMotion, whyNoPosition } from "./phone.js";

const EVERY_MS = 1000;
const MOST_FRAMES = 1000; // in a message, if the browser holds the timer back
const STALE_MS = 6000;

const $ = (id) => document.getElementById(id);
const form = $("record");
let recording = null;
let previewAt = 0;

function tell(problem) {
  if ([...$("problems").children].some((each) => each.textContent === problem)) return;
  $("problems").append(Object.assign(document.createElement("p"), { className: "notice warning", textContent: problem }));
}

class Recording {
  session = crypto.randomUUID();
  number = 0;
  ending = new AbortController();
  held = { frames: [], motion: [], positions: [] };

  async start({ bluetooth, motion, position }) {
    const { signal } = this.ending;
    if (motion.checked) watchMotion((row) => this.held.motion.push(row), tell, signal);
    if (position.checked) watchPosition((row) => this.held.positions.push(row), tell, signal);
    if (bluetooth.checked) {
      this.sensor = await Sensor.choose((name, bytes) => this.take(name, bytes), (state) => ($("state").textContent = state));
      this.connected = this.sensor.keepConnected();
    } else $("state").textContent = "Recording";
    document.addEventListener("visibilitychange", () => this.stayAwake(), { signal });
    await this.stayAwake();
  }

  take(name, bytes) {
    if (this.held.frames.push([Date.now(), name, btoa(String.fromCharCode(...bytes))]) >= MOST_FRAMES) this.save();
  }

  // A browser lets go of the lock whenever the page is hidden.
  async stayAwake() {
    if (document.hidden) return this.save();
    try {
      this.wakeLock = await navigator.wakeLock.request("screen");
    } catch {
      tell("This browser will not keep the screen on. Switch off its auto-lock while you record.");
    }
  }

  async save() {
    const { held, session } = this;
    if (!Object.values(held).some((rows) => rows.length)) return;
    this.held = { frames: [], motion: [], positions: [] };
    try {
      await outbox.add({ session, number: this.number++, battery: this.sensor?.battery, ...held });
    } catch {
      tell("The browser has no room to hold the recording, so some of it is lost.");
    }
  }

  async stop() {
    this.ending.abort();
    this.sensor?.stop();
    await this.connected;
    await Promise.all([this.save(), this.wakeLock?.release()]);
  }
}

function draw(values) {
  const known = values.filter((value) => value !== null);
  const [low, high] = [Math.min(...known), Math.max(...known)];
  const points = values.map((value, index) => {
    if (value === null) return "";
    const [x, y] = [(400 * index) / Math.max(values.length - 1, 1), 112 - (104 * (value - low)) / (high - low || 1)];
    return `${values[index - 1] == null ? "M" : "L"}${x.toFixed(1)} ${y.toFixed(1)}`;
  });
  $("wave").firstChild.setAttribute("d", points.join(""));
}

function show({ pulse, trusted, quality, shows, wave }) {
  previewAt = Date.now();
  $("live").hidden = false;
  $("vitals").hidden = !quality;
  $("pulse").textContent = pulse ?? "–";
  $("pulse").classList.toggle("muted", !trusted);
  $("quality").textContent = quality;
  $("quality").classList.toggle("off", !trusted);
  $("shows").textContent = shows;
  draw(wave);
}

function showBacklog(seconds, problem = "") {
  const amount = seconds < 120 ? `${seconds} s` : `${Math.round(seconds / 60)} min`;
  if (problem) $("sending").textContent = `${problem} This browser holds ${amount} of data, and sends it when it can.`;
  else if (seconds > 2) $("sending").textContent = `Sending ${amount} of data.`;
  else if (!seconds) $("sending").textContent = "Everything is saved on the server.";
}

async function keepSending() {
  for (;;) {
    const began = Date.now();
    try {
      const { preview, problem, refused } = await outbox.send(showBacklog);
      if (problem) showBacklog(await outbox.count(), problem);
      if (refused) tell(`The server could not use a second of the recording: ${refused}`);
      if (recording && preview?.wave && !problem) show(preview);
    } catch (error) {
      tell(`The browser's storage failed: ${error.message}`);
    }
    await new Promise((resolve) => setTimeout(resolve, Math.max(100, EVERY_MS / 2 - (Date.now() - began))));
  }
}

async function toggle() {
  if (recording) {
    await recording.stop();
    recording = null;
    $("state").textContent = "Stopped";
    return;
  }
  $("problems").replaceChildren();
  if (!form.querySelector(":checked")) return tell("Choose something to record.");
  const started = new Recording();
  try {
    await started.start(form.elements);
    recording = started;
  } catch (error) {
    await started.stop();
    const hint = "Wear it, switch Bluetooth on, and close any other app that is connected to it.";
    tell(error.name === "NotFoundError" ? `No sensor was chosen. ${hint}` : `Bluetooth cannot be used: ${error.message}`);
  }
}

for (const [name, why] of Object.entries({ bluetooth: whyNoBluetooth(), motion: whyNoMotion(), position: whyNoPosition() })) {
  if (!why) continue;
  Object.assign(form.elements[name], { checked: false, disabled: true });
  Object.assign($(`no-${name}`), { hidden: false, textContent: why });
}

const outbox = await Outbox.open(form.dataset.url, form.elements.csrfmiddlewaretoken.value).catch((error) => {
  tell("This browser does not let the page store anything, as in some private windows, so it cannot record.");
  throw error;
});
form.addEventListener("submit", async (event) => {
  event.preventDefault();
  $("toggle").disabled = true;
  await toggle();
  Object.assign($("toggle"), { disabled: false, textContent: recording ? "Stop" : "Start" });
  $("sources").disabled = Boolean(recording);
  $("live").hidden = true;
});
$("toggle").disabled = !form.querySelector("[type=checkbox]:enabled");

addEventListener("pagehide", () => recording?.save());
addEventListener("beforeunload", (event) => {
  if (!recording) return;
  recording.save();
  event.preventDefault(); // asks before leaving
});
setInterval(() => {
  recording?.save();
  $("live").classList.toggle("stale", Date.now() - previewAt > STALE_MS);
}, EVERY_MS);
keepSending();
