// Follows a Dockerfile with a folder for each stage's root. This machine stands in for every base image.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { cpSync, mkdirSync, readFileSync, statSync } from 'node:fs';
import { basename, join, resolve } from 'node:path';

export const IS_ROOT = process.getuid() === 0;

const linesOf = (file) =>
  readFileSync(file, 'utf8')
    .split('\n')
    .filter((line) => line.trim() && !line.startsWith('#'));
const copy = (from, to) => cpSync(from, to, { recursive: true, verbatimSymlinks: true });

/** The build context, for a .dockerignore that leaves out everything and then names what to keep. */
function contextOf(checkout, folder) {
  const [first, ...kept] = linesOf(join(checkout, '.dockerignore'));
  assert(first === '*' && kept.every((line) => /^![\w.-]+$/.test(line)), 'cannot follow this .dockerignore');
  for (const line of kept) copy(join(checkout, line.slice(1)), join(folder, line.slice(1)));
  return folder;
}

function run(command, { root, workdir, env }) {
  const packages = /apt-get install(?: -\S+)* ([^&]+)/.exec(command)?.[1];
  if (packages) {
    console.log('   not run: these packages must be on this machine already');
    execFileSync('dpkg', ['--status', ...packages.trim().split(' ')], { stdio: ['ignore', 'ignore', 2] });
  } else if (command.startsWith('chown') && !IS_ROOT) console.log('   not run: it needs root');
  else {
    assert.doesNotMatch(command, /[\s=>'"]\//, "an absolute path would lie outside the stage's folder");
    execFileSync('sh', ['-c', command], {
      cwd: join(root, workdir),
      env: { ...process.env, ...env },
      stdio: 'inherit',
    });
  }
}

/** Returns the last stage: its `root`, `workdir` and `env`, and under its name each instruction for run time. */
export function build(checkout, work) {
  const context = contextOf(checkout, join(work, 'context'));
  const stages = new Map();
  let stage;
  const within = (path) => join(stage.root, resolve(stage.workdir, path));

  const steps = {
    FROM([, , name = 'image']) {
      stage = { root: join(work, name), workdir: '/', env: {} };
      stages.set(name, stage);
    },
    WORKDIR([path]) {
      mkdirSync(within(path), { recursive: true });
      stage.workdir = resolve(stage.workdir, path);
    },
    COPY(words) {
      const base = words[0].startsWith('--from=') ? stages.get(words.shift().slice(7)).root : context;
      const target = words.pop();
      for (const source of words.map((path) => join(base, path))) {
        const goesInside = target.endsWith('/') && statSync(source).isFile();
        copy(source, within(goesInside ? target + basename(source) : target));
      }
    },
    ENV(pairs) {
      for (const [name, value] of pairs.map((pair) => pair.split('=')))
        stage.env[name] = value.replace(/^\//, `${stage.root}/`).replace('$PATH', process.env.PATH);
    },
    RUN: (words) => run(words.join(' '), stage),
  };

  for (const line of linesOf(join(checkout, 'Dockerfile'))) {
    console.log(`-- ${line}`);
    const [instruction, ...words] = line.split(' ');
    if (instruction in steps) steps[instruction](words);
    else {
      assert.match(instruction, /^(?:VOLUME|USER|EXPOSE|HEALTHCHECK|ENTRYPOINT|CMD)$/);
      stage[instruction] = words.join(' ');
    }
  }
  return stage;
}
