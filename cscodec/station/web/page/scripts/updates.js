// The station's state, kept current over a WebSocket that reconnects by itself.
const RETRY_MILLISECONDS = 1000;
const followers = {};

export const state = {};

export function follow(topic, follower) {
  (followers[topic] ??= []).push(follower);
}

function apply(changes) {
  Object.assign(state, changes);
  for (const [topic, value] of Object.entries(changes)) {
    for (const follower of followers[topic] ?? []) follower(value);
  }
}

export function connect() {
  const socket = new WebSocket(`ws://${location.host}/api/updates`);
  socket.onopen = () => apply({ connected: true });
  socket.onmessage = (message) => apply(JSON.parse(message.data));
  socket.onclose = () => {
    apply({ connected: false, level: null, transmitter: { state: "idle" } });
    setTimeout(connect, RETRY_MILLISECONDS);
  };
  // A page that is left may live on in the browser's history, and must not go on sending.
  window.onpagehide = () => socket.close();
}
