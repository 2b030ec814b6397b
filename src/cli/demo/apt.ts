import { spawnSync } from 'node:child_process';
import { mkdirSync, readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';

const TIMEOUT_MS = 300_000;

/** Unpacks the distribution's Redis or Valkey into `root`, with the libraries that this machine lacks. */
export function unpackWithApt(root: string, env: Record<string, string | undefined>) {
  const work = join(root, 'apt');
  mkdirSync(join(work, 'lists/partial'), { recursive: true });

  function run(program: string, ...args: string[]): string {
    const options = { cwd: work, env: { ...env, LC_ALL: 'C' }, timeout: TIMEOUT_MS };
    const { status, stdout, stderr, error } = spawnSync(program, args, { ...options, encoding: 'utf8' });
    if (status === 0) return stdout;
    throw error ?? new Error(`${program}: ${stderr.trim().split('\n').at(-1) ?? ''}`);
  }

  function download(...options: string[]) {
    const apt = (...args: string[]) => run('apt-get', ...options, ...args);
    const server = ['redis-server', 'valkey-server'].find((name) =>
      /Candidate: \d/.test(run('apt-cache', ...options, 'policy', name)),
    );
    if (!server) throw new Error('the package lists have neither redis-server nor valkey-server');
    // A simulated install names what is missing. The server's binary is in the -tools package.
    const plan = apt('--simulate', '--no-install-recommends', 'install', server);
    const libraries = [...plan.matchAll(/^Inst (lib\S+)/gm)].flatMap((line) => line[1] ?? []);
    apt('download', server, server.replace('server', 'tools'), ...libraries);
  }

  try {
    download();
  } catch {
    // The machine's lists are empty or stale, and only root may refresh them: fetch a private copy.
    const options = ['-o', `Dir::State::Lists=${work}/lists`, '-o', `Dir::Cache=${work}`];
    run('apt-get', ...options, 'update');
    download(...options);
  }
  for (const file of readdirSync(work).filter((name) => name.endsWith('.deb'))) run('dpkg', '-x', file, root);
  rmSync(work, { recursive: true });
}
