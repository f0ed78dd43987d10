import type { WebSocket } from '@fastify/websocket';
import type { Topic } from './topics.js';

/**
 * Sends one client its topics. Only one message is ever on its way; of those that change meanwhile,
 * the client later gets the newest. So a slow client costs no memory, and gets no backlog from here.
 */
export function subscribe(socket: WebSocket, topics: Topic[]): void {
  const due = new Set(topics);
  const unsent = new Set(topics);
  let isSending = false;

  const sendNext = (): void => {
    while (!isSending && due.size > 0 && socket.readyState === socket.OPEN) {
      const waiting = [...due];
      const topic = waiting.find(({ isBulky }) => !isBulky) ?? waiting[0];
      due.delete(topic);
      const message = topic.message(unsent.delete(topic));
      if (message === undefined) continue;
      isSending = true;
      socket.send(message, () => {
        isSending = false;
        sendNext();
      });
    }
  };
  const onChange = (topic: Topic): void => {
    due.add(topic);
    sendNext();
  };

  for (const topic of topics) topic.listeners.add(onChange);
  socket.on('close', () => {
    for (const topic of topics) topic.listeners.delete(onChange);
  });
  sendNext();
}
