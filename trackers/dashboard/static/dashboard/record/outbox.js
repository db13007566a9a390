// Keeps messages in IndexedDB until the server has them, and sends them one at a time, in order.

const STORE = "messages";
const PATIENCE_MS = 20_000;

const done = (request) =>
  new Promise((resolve, reject) => {
    request.onsuccess = () => resolve(request.result);
    request.onerror = () => reject(request.error);
  });

export class Outbox {
  // `url` takes one device's messages, so each device has a database of its own.
  static async open(url, csrfToken) {
    const request = indexedDB.open(`pulsewell ${url}`);
    request.onupgradeneeded = () => request.result.createObjectStore(STORE, { autoIncrement: true });
    return Object.assign(new Outbox(), { url, csrfToken, database: await done(request) });
  }

  #store(mode) {
    return this.database.transaction(STORE, mode).objectStore(STORE);
  }

  add(message) {
    const store = this.#store("readwrite");
    store.add(JSON.stringify(message));
    store.transaction.commit(); // now, since the page may be closing
    return new Promise((resolve, reject) => {
      store.transaction.oncomplete = resolve;
      store.transaction.onabort = () => reject(store.transaction.error);
    });
  }

  count() {
    return done(this.#store().count());
  }

  // Returns the server's answer to the last message, or a `problem` that stopped the sending.
  // One that the server can never take is dropped, and told of as `refused`.
  async send(onProgress) {
    let outcome = {};
    for (let oldest; (oldest = await done(this.#store().openCursor())); ) {
      const { key, value } = oldest;
      const left = await this.count();
      const answer = await this.#post(value, left <= 1);
      outcome = { ...outcome, ...answer };
      if (answer.problem) break;
      await done(this.#store("readwrite").delete(key));
      onProgress(left - 1);
    }
    return outcome;
  }

  async #post(body, isLast) {
    // Signing in again, in another tab, changes the token.
    const token = document.cookie.match(/(?:^|; )csrftoken=(\w+)/)?.[1] ?? this.csrfToken;
    try {
      const answer = await fetch(this.url + (isLast ? "?preview" : ""), {
        method: "POST",
        headers: { "Content-Type": "application/json", "X-CSRFToken": token },
        body,
        signal: AbortSignal.timeout(PATIENCE_MS),
      });
      if (answer.redirected || answer.status === 403) return { problem: "You are signed out. Sign in again in another tab." };
      if (answer.ok) return { preview: await answer.json() };
      const detail = (await answer.json().catch(() => ({}))).detail;
      if (answer.status === 400 && detail) return { refused: detail };
      return { problem: detail ?? `The server answers ${answer.status}.` };
    } catch {
      return { problem: "The server is out of reach." };
    }
  }
}
