// The phone's own motion and position. Each row begins with its time, in Unix milliseconds.

const FIRST_MOTION_MS = 3000;
const PLAIN_HTTP = "Browsers allow this only over HTTPS, or at localhost. Use such an address, or the Sensor Logger app.";

const rounded = (value) => (value == null ? null : Math.round(value * 1000) / 1000);

export function whyNoMotion() {
  if (!isSecureContext) return PLAIN_HTTP;
  return window.DeviceMotionEvent ? "" : "This browser gives no motion. Use the Sensor Logger app.";
}

export function whyNoPosition() {
  if (!isSecureContext) return PLAIN_HTTP;
  return navigator.geolocation ? "" : "This browser gives no position.";
}

// It must be called from a click, because an iPhone asks first.
export async function watchMotion(onRow, onProblem, signal) {
  const permission = await DeviceMotionEvent.requestPermission?.().catch(() => "denied");
  if (permission === "denied") return onProblem("Motion is not allowed. Allow it in the browser's settings for this site.");
  const silence = setTimeout(onProblem, FIRST_MOTION_MS, "No motion arrives. This device may have no such sensor, or the browser blocks it.");
  signal.addEventListener("abort", () => clearTimeout(silence));
  let origin = performance.timeOrigin;
  const take = ({ timeStamp, accelerationIncludingGravity: total, rotationRate: turn }) => {
    if (total?.x == null) return;
    clearTimeout(silence);
    const now = Date.now() - performance.now();
    if (Math.abs(now - origin) > 1000) origin = now; // the page's clock stands still while the phone sleeps
    onRow([origin + timeStamp, total.x, total.y, total.z, turn?.alpha, turn?.beta, turn?.gamma].map(rounded));
  };
  addEventListener("devicemotion", take, { signal });
}

export function watchPosition(onRow, onProblem, signal) {
  const id = navigator.geolocation.watchPosition(
    ({ timestamp, coords }) => {
      const time = Math.abs(timestamp - Date.now()) < 60_000 ? timestamp : Date.now(); // some Safaris count from 2001
      onRow([time, coords.latitude, coords.longitude, coords.altitude, coords.accuracy]);
    },
    (error) => error.code === error.PERMISSION_DENIED && onProblem("Position is not allowed. Allow it in the browser's settings for this site."),
    { enableHighAccuracy: true },
  );
  signal.addEventListener("abort", () => navigator.geolocation.clearWatch(id));
}
