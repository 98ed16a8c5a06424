const RETRY_MS = 1000;
const GIVE_UP_MS = 8000;

/**
 * A WebSocket of numbered JSON messages that acknowledges each one and always connects again.
 * With `heartbeat`, it also gives up on a socket that has gone quiet: a dead network sends no close.
 */
export class Socket {
  #path;
  #options;
  #socket;
  #timer;

  constructor(path, options) {
    this.#path = path;
    this.#options = options;
    this.#connect();
  }

  send(message) {
    if (this.#socket?.readyState === WebSocket.OPEN) this.#socket.send(JSON.stringify(message));
  }

  restart(delayMs = 0) {
    if (this.#socket) {
      Object.assign(this.#socket, { onopen: null, onmessage: null, onclose: null }).close();
      this.#socket = null;
    }
    this.#after(delayMs, () => this.#connect());
  }

  #after(delayMs, action) {
    clearTimeout(this.#timer);
    this.#timer = setTimeout(action, delayMs);
  }

  #connect() {
    const { onOpen, onMessage, onClose, heartbeat } = this.#options;
    const expectMore = () => this.#after(GIVE_UP_MS, () => this.restart());
    this.#socket = new WebSocket(`${location.origin.replace("http", "ws")}${this.#path}`);
    expectMore();
    this.#socket.onopen = () => {
      if (!heartbeat) clearTimeout(this.#timer);
      onOpen?.();
    };
    this.#socket.onmessage = (event) => {
      const message = JSON.parse(event.data);
      if (heartbeat) expectMore();
      this.send({ ack: message.n });
      onMessage(message);
    };
    this.#socket.onclose = (event) => {
      onClose?.(event.code);
      this.restart(RETRY_MS);
    };
  }
}
