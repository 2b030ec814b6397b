// Compiles src/ to dist/, with the Lua and the demo page beside the code that reads them.
import { execFileSync } from 'node:child_process';
import { chmodSync, cpSync, existsSync, rmSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

const TSC = 'node_modules/typescript/bin/tsc';
process.chdir(fileURLToPath(new URL('..', import.meta.url)));

// For a global install from a git URL, npm builds in a temporary clone that it has given no dependencies.
// Without --install-links it then links to that clone, and deletes it.
if (process.env.npm_config_global && !existsSync(TSC)) {
  if (!process.env.npm_config_install_links) {
    console.error('greenlight: to install it globally from source, add --install-links');
    process.exit(1);
  }
  const flags = ['--global=false', '--include=dev', '--ignore-scripts', '--no-audit', '--no-fund'];
  execFileSync('npm', ['ci', ...flags], { stdio: ['ignore', 2, 2] });
}

rmSync('dist', { recursive: true, force: true });
execFileSync(process.execPath, [TSC, '--noCheck'], { stdio: 'inherit' });
cpSync('src', 'dist', { recursive: true, filter: (path) => !path.endsWith('.ts') });
chmodSync('dist/cli.js', 0o755);
