import { randomUUID } from 'node:crypto';
import type { Server } from 'node:http';
import { WebSocketServer } from 'ws';
import { z } from 'zod';
import { bot } from './directory.ts';
import { fromJson } from './refusal.ts';

export interface Envelope {
  type: 'events_api' | 'interactive' | 'slash_commands';
  payload: Record<string, unknown>;
  retry_attempt?: number;
}

const MAX_CONNECTIONS = 10;
const ackSchema = z.object({ envelope_id: z.string(), payload: z.unknown().optional() });

export function createSocketMode(server: Server) {
  const tickets = new Set<string>();
  const waiting = new Map<string, (payload: unknown) => void>();
  const sockets = new WebSocketServer({ noServer: true });
  const open = () => [...sockets.clients].filter((client) => client.readyState === client.OPEN);
  let turn = 0;

  server.on('upgrade', (request, socket, head) => {
    if (!tickets.delete(request.url ?? '') || open().length >= MAX_CONNECTIONS) {
      socket.end('HTTP/1.1 401 Unauthorized\r\n\r\n');
      return;
    }
    sockets.handleUpgrade(request, socket, head, (client) => {
      // Slack's client reconnects when the server's pings stop.
      const pings = setInterval(() => client.ping(), 5000);
      client.on('close', () => clearInterval(pings));
      client.on('error', () => client.terminate());
      client.on('message', (data: Buffer) => {
        const ack = ackSchema.safeParse(fromJson(data.toString())).data;
        if (ack) waiting.get(ack.envelope_id)?.(ack.payload);
      });
      const hello = { type: 'hello', num_connections: open().length, connection_info: { app_id: bot.appId } };
      client.send(JSON.stringify(hello));
    });
  });

  return {
    connections: () => open().length,

    /** The path for one new connection. */
    ticket() {
      const path = `/link/?ticket=${randomUUID()}`;
      tickets.add(path);
      return path;
    },

    /** Sends to one connection, and resolves with what its acknowledgement carries. */
    send(envelope: Envelope, signal: AbortSignal): Promise<unknown> {
      const client = open()[turn++ % open().length];
      if (!client) return Promise.reject(new Error('no app is connected'));
      const id = randomUUID();
      const extras = {
        envelope_id: id,
        accepts_response_payload: envelope.type !== 'events_api',
        ...(envelope.type === 'events_api' && { retry_reason: envelope.retry_attempt ? 'timeout' : '' }),
      };
      return new Promise((resolve, reject) => {
        waiting.set(id, resolve);
        signal.addEventListener('abort', () => reject(new Error('the app did not answer in time')));
        client.send(JSON.stringify({ ...envelope, ...extras }));
      }).finally(() => waiting.delete(id));
    },

    /** Asks every app to reconnect, as Slack does every few hours. */
    refresh: () => {
      for (const client of open())
        client.send(JSON.stringify({ type: 'disconnect', reason: 'refresh_requested' }));
    },

    drop: () => {
      for (const client of sockets.clients) client.terminate();
    },
  };
}

export type SocketMode = ReturnType<typeof createSocketMode>;
