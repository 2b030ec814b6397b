import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { vi } from 'vitest';
import { freePort, startProgram } from './process.ts';
import { tempFolder } from './redis.ts';

/** The real Alertmanager, alone on loopback, with one receiver. */
export async function startAlertmanager(receiver = {}, route = {}) {
  const folder = tempFolder();
  const file = join(folder, 'alertmanager.yml');
  writeFileSync(
    file,
    JSON.stringify({ route: { receiver: 'only', ...route }, receivers: [{ name: 'only', ...receiver }] }),
  );
  const address = `127.0.0.1:${await freePort()}`;
  const flags = [
    `--config.file=${file}`,
    `--storage.path=${folder}`,
    `--web.listen-address=${address}`,
    '--cluster.listen-address=',
  ];
  const program = startProgram('prometheus-alertmanager', flags);
  const url = `http://${address}`;
  await vi.waitUntil(
    () =>
      fetch(`${url}/-/ready`).then(
        ({ ok }) => ok,
        () => false,
      ),
    { timeout: 30_000 },
  );
  return { ...program, url };
}
