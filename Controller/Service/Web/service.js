// The connection to the service: requests with the token, and the event stream.

/** The service pings every 2 s. */
const SILENCE_MS = 5000;
const RECONNECT_MS = 1000;
const ANSWER_MS = 20_000;
const STOP_AGAIN_MS = 700;
const STOP_TRIES = 3;

/** @param {number} ms */
const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

/** The service refused a request. Any other error leaves it unknown whether a request arrived. */
export class Problem extends Error {
  /**
   * @param {number} status
   * @param {{detail?: string, title?: string, line?: number}} details
   */
  constructor(status, details) {
    super(details.detail ?? details.title ?? `The service answered ${status}.`);
    this.status = status;
    this.line = details.line;
  }

  get isAboutToken() {
    return this.status === 401 || this.status === 403;
  }
}

/** Each page stores its own token, so that opening the participant's page never hands it the operator's. */
const TOKEN_KEY = `token ${location.pathname}`;

/** Takes the token out of the link, so that it is not left on the screen or in a bookmark. */
function takeToken() {
  const given = /[#&]token=([^&]+)/.exec(location.hash)?.[1];
  if (given) {
    sessionStorage.setItem(TOKEN_KEY, decodeURIComponent(given));
    history.replaceState(null, '', location.pathname);
  }
  return Boolean(given);
}

takeToken();
addEventListener('hashchange', () => takeToken() && location.reload());

/** @param {string} text A token, or a whole link with one. */
export function signIn(text) {
  sessionStorage.setItem(TOKEN_KEY, /token=([^&\s]+)/.exec(text)?.[1] ?? text.trim());
  location.reload();
}

/**
 * @param {string} path
 * @param {RequestInit & {headers?: Record<string, string>}} init
 */
async function send(path, init) {
  const token = sessionStorage.getItem(TOKEN_KEY) ?? '';
  if (!/^[ -~]+$/.test(token)) {
    throw new Problem(401, { detail: 'There is no token.' });
  }
  const response = await fetch(path, {
    signal: AbortSignal.timeout(ANSWER_MS),
    cache: 'no-store',
    ...init,
    headers: { Authorization: `Bearer ${token}`, ...init.headers },
  }).catch((cause) => {
    throw new Error('The service did not answer.', { cause });
  });
  if (!response.ok) {
    throw new Problem(response.status, await response.json().catch(() => ({})));
  }
  return response;
}

/** @param {string} path */
export const get = async (path) => (await send(path, {})).json();

/**
 * @param {string} path
 * @param {object} body
 */
export async function post(path, body = {}) {
  const headers = { 'Content-Type': 'application/json' };
  return (await send(path, { method: 'POST', body: JSON.stringify(body), headers })).json();
}

/**
 * @param {string} path
 * @param {string} protocol
 * @param {Record<string, string>} headers
 */
export function postProtocol(path, protocol, headers = {}) {
  return send(path, { method: 'POST', body: protocol, headers: { 'Content-Type': 'application/yaml', ...headers } });
}

/**
 * Stopping twice does no harm, so this alone is sent again. A slow try is not cancelled, since it may yet arrive.
 * @returns {Promise<boolean>} Whether the service confirmed it.
 */
export async function stop() {
  const tries = [];
  while (tries.length < STOP_TRIES) {
    tries.push(send('/api/stop', { method: 'POST', keepalive: true, priority: 'high' }));
    const confirmed = Promise.any(tries).then(
      () => true,
      () => sleep(STOP_AGAIN_MS),
    );
    if (await Promise.race([confirmed, sleep(STOP_AGAIN_MS)])) {
      return true;
    }
  }
  return Promise.any(tries).then(
    () => true,
    () => false,
  );
}

/** @typedef {'live' | 'lost' | 'denied'} Link */

/** Follows an event stream, and connects again until it is closed or its token is refused. */
export class Stream {
  #path;
  #onEvent;
  #onLink;
  /** @type {AbortController | null} */
  #opened = null;

  /**
   * @param {string} path
   * @param {(name: string, data: any) => void} onEvent
   * @param {(link: Link) => void} onLink Told `live` before the first event of each connection.
   */
  constructor(path, onEvent, onLink) {
    this.#path = path;
    this.#onEvent = onEvent;
    this.#onLink = onLink;
  }

  async open() {
    this.close();
    const { signal } = (this.#opened = new AbortController());
    while (!signal.aborted) {
      const failure = await this.#listen(signal).catch((error) => error);
      if (signal.aborted) {
        return;
      }
      if (failure instanceof Problem && failure.isAboutToken) {
        this.#onLink('denied');
        return;
      }
      this.#onLink('lost');
      await sleep(RECONNECT_MS);
    }
  }

  close() {
    this.#opened?.abort();
  }

  /** @param {AbortSignal} closed */
  async #listen(closed) {
    // A pulled cable closes nothing, so silence is the only sign of it.
    const connection = new AbortController();
    const hangUp = () => connection.abort();
    closed.addEventListener('abort', hangUp);
    let watchdog = setTimeout(hangUp, SILENCE_MS);
    try {
      const { body } = await send(this.#path, { signal: connection.signal });
      const reader = body?.pipeThrough(new TextDecoderStream()).getReader();
      let rest = null;
      for (let chunk = await reader?.read(); chunk && !chunk.done; chunk = await reader?.read()) {
        clearTimeout(watchdog);
        watchdog = setTimeout(hangUp, SILENCE_MS);
        if (rest === null) {
          this.#onLink('live');
        }
        /** @type {string[]} */
        const messages = ((rest ?? '') + chunk.value).split('\n\n');
        rest = messages.pop() ?? '';
        messages.forEach((message) => this.#deliver(message));
      }
    } finally {
      clearTimeout(watchdog);
      closed.removeEventListener('abort', hangUp);
      hangUp();
    }
  }

  /** @param {string} message */
  #deliver(message) {
    const field = (/** @type {string} */ name) =>
      message
        .split('\n')
        .find((line) => line.startsWith(`${name}:`))
        ?.slice(name.length + 1)
        .trim();
    const [name, data] = [field('event'), field('data')];
    try {
      if (name && data) {
        this.#onEvent(name, JSON.parse(data));
      }
    } catch (error) {
      // One panel that cannot draw must not cost the others their stream.
      reportError(error);
    }
  }
}
