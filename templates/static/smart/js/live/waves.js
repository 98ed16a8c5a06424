// One waveform socket for the page, asking only for the sources that some trace shows.

import { Socket } from "./socket.js";
import { store } from "./store.js";

const listenersBySource = new Map();
let socket;
let wasCutOff = false;

function sendWatchList() {
  socket.send({ watch: [...listenersBySource.keys()] });
}

function deliver(message) {
  for (const chunk of message.chunks ?? []) {
    for (const listener of listenersBySource.get(chunk.source) ?? []) listener(chunk);
  }
}

/** Call `listener` with each chunk of a source such as "patient:12". Returns its undoing. */
export function watchWaves(source, listener) {
  socket ??= new Socket("/ws/waves/", { onOpen: sendWatchList, onMessage: deliver });
  const listeners = listenersBySource.get(source) ?? new Set();
  listenersBySource.set(source, listeners.add(listener));
  if (listeners.size === 1) sendWatchList();
  return () => {
    listeners.delete(listener);
    if (listeners.size > 0) return;
    listenersBySource.delete(source);
    sendWatchList();
  };
}

// This socket has no heartbeat, so it takes the other one's word that the network was down.
store.subscribe(() => {
  if (wasCutOff && !store.cutOff) socket?.restart();
  wasCutOff = store.cutOff;
});
