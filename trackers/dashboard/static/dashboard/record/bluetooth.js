// Connects to a sensor, starts its streams, and passes on what it sends. The server decodes that.

const polar = (digit) => `fb005c8${digit}-02e7-f387-1cad-8acd2d8df0c8`;
const [PMD, CONTROL, DATA] = [0, 1, 2].map(polar);
const [PPG, ACCEL] = [1, 2];
const [GET_SETTINGS, START, STOP, ANSWER, STOPPED, ALREADY_RUNNING] = [1, 2, 3, 0xf0, 1, 6];
// The bytes in each value of a setting, and for those that a start names, the value to come near.
const WIDTHS = [2, 2, 2, 4, 1, 4, 16];
const WANTED = { 0: 50, 1: Infinity, 2: 8, 4: Infinity };
const [ANSWER_MS, CONNECT_MS, SILENT_MS, PAUSE_MS] = [5000, 30_000, 30_000, 2000];

const bytesOf = (view) => new Uint8Array(view.buffer, view.byteOffset, view.byteLength);
const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
const within = (ms, work) => Promise.race([work, sleep(ms).then(() => Promise.reject(new Error("It does not answer.")))]);

export function whyNoBluetooth() {
  if (!isSecureContext) return "Browsers allow Bluetooth only over HTTPS, or at localhost. Use such an address, or run “pulsewell bridge” on a computer.";
  if (navigator.bluetooth) return "";
  return "This browser has no Web Bluetooth. Use Chrome or Edge on Android, Windows or a Mac, or run “pulsewell bridge” on a computer. On an iPhone, Safari and Chrome both lack it.";
}

function startRequest(kind, offered) {
  const request = [START, kind];
  for (let at = 5; at + 1 < offered.length && offered[at] in WIDTHS; at += 2 + offered[at + 1] * WIDTHS[offered[at]]) {
    const [id, width] = [offered[at], WIDTHS[offered[at]]];
    const values = Array.from({ length: offered[at + 1] }, (_, i) => offered.slice(at + 2 + i * width, at + 2 + (i + 1) * width));
    const distance = (value) => Math.abs(value[0] + 256 * (value[1] ?? 0) - Math.min(WANTED[id], 65_535));
    if (id in WANTED && values.length) request.push(id, 1, ...values.sort((a, b) => distance(a) - distance(b))[0]);
  }
  return request;
}

export class Sensor {
  started = [];
  battery = null;
  #control;
  #answered = () => {};
  #listening = new AbortController();
  #heardAt = 0;
  #stopping = false;

  // It must be called from a click. `onFrame` takes a characteristic's name and its bytes.
  static async choose(onFrame, onState) {
    const filters = [{ services: ["heart_rate"] }, { namePrefix: "Polar" }];
    const device = await navigator.bluetooth.requestDevice({ filters, optionalServices: [PMD, "heart_rate", "battery_service"] });
    return Object.assign(new Sensor(), { device, onFrame, onState });
  }

  async keepConnected() {
    const name = this.device.name || "the sensor";
    this.onState(`Connecting to ${name}`);
    while (!this.#stopping) {
      try {
        await within(CONNECT_MS, this.#connect());
        if (!this.#stopping) this.onState(`Recording ${name}`);
        this.#heardAt = Date.now();
        while (!this.#stopping && this.#isSending()) await sleep(250);
        if (!this.#stopping) this.onState(`Lost ${name}. Trying again`);
      } catch (error) {
        if (!this.#stopping) this.onState(`Cannot use ${name}: ${error.message} Trying again`);
      }
      await this.#disconnect();
      if (!this.#stopping) await sleep(PAUSE_MS);
    }
  }

  #isSending() {
    return this.device.gatt.connected && !this.#listening.signal.aborted && Date.now() - this.#heardAt < SILENT_MS;
  }

  stop() {
    this.#stopping = true;
  }

  // The streams are stopped first: an H10 would go on measuring until its battery is flat.
  async #disconnect() {
    for (const kind of this.started.splice(0)) {
      if (this.device.gatt.connected) await this.#ask([STOP, kind]).catch(() => {});
    }
    this.#listening.abort();
    this.device.gatt.disconnect();
  }

  async #connect() {
    this.#listening = new AbortController();
    const server = await this.device.gatt.connect();
    const optional = (name) => server.getPrimaryService(name).catch(() => null);
    const pmd = await optional(PMD);
    if (pmd) await this.#startPolar(pmd).catch(() => {}); // as when it wants pairing; its heart rate may not
    if (!this.started.includes(PPG)) {
      const service = await optional("heart_rate");
      if (!service) throw new Error("It offers no heart rate. Is it on its charger?");
      await this.#subscribe(await service.getCharacteristic("heart_rate_measurement"), "heart_rate");
    }
    const level = await (await optional("battery_service"))?.getCharacteristic("battery_level").then((each) => each.readValue()).catch(() => null);
    if (level?.byteLength) this.battery = Math.min(level.getUint8(0), 100) / 100;
  }

  async #startPolar(service) {
    this.#control = await service.getCharacteristic(CONTROL);
    const features = bytesOf(await this.#control.readValue());
    await this.#subscribe(this.#control, "control");
    await this.#subscribe(await service.getCharacteristic(DATA), "data");
    for (const kind of [PPG, ACCEL]) if ((features[1] >> kind) & 1) await this.#start(kind);
  }

  async #subscribe(characteristic, name) {
    const take = ({ target }) => {
      const bytes = bytesOf(target.value).slice();
      this.#heardAt = Date.now();
      if (name === "control" && bytes[0] === STOPPED) this.#listening.abort();
      if (bytes.length) this.onFrame(name, bytes);
      if (name === "control" && bytes[0] === ANSWER) this.#answered(bytes);
    };
    characteristic.addEventListener("characteristicvaluechanged", take, { signal: this.#listening.signal });
    await characteristic.startNotifications();
  }

  async #start(kind) {
    const offered = await this.#ask([GET_SETTINGS, kind]);
    if (offered[3]) return;
    let answer = await this.#ask(startRequest(kind, offered));
    if (answer[3] === ALREADY_RUNNING) {
      await this.#ask([STOP, kind]); // only a start tells the server its factor
      answer = await this.#ask(startRequest(kind, offered));
    }
    if (!answer[3]) this.started.push(kind);
  }

  async #ask(request) {
    const answer = new Promise((resolve) => {
      this.#answered = (bytes) => bytes[1] === request[0] && bytes[2] === request[1] && resolve(bytes);
    });
    await this.#control.writeValueWithResponse(Uint8Array.from(request));
    return within(ANSWER_MS, answer);
  }
}
