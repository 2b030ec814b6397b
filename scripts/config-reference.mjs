// Writes greenlight.schema.json and the tables of docs/configuration.md from the zod schemas in dist/.
import { readFileSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { format, resolveConfig } from 'prettier';

const SCHEMA = fileURLToPath(new URL('../greenlight.schema.json', import.meta.url));
const MANUAL = fileURLToPath(new URL('../docs/configuration.md', import.meta.url));
const MARKER = '<!-- The rest is written by `npm run docs:config`, from the descriptions in src/config/. -->';
const TYPES = { string: 'text', integer: 'number', boolean: '`true`, `false`', object: 'map' };

const code = (value) => `\`${typeof value === 'string' ? value : JSON.stringify(value)}\``;

/** The keys that a setting holds: its own, or those of each item of a list or a map. */
function blockOf(node) {
  const parts = [node, node.items, node.additionalProperties].filter(Boolean);
  return parts.find((part) => part.properties);
}

function typeOf(node) {
  if (node.enum) return node.enum.map(code).join(', ');
  if ('const' in node) return code(node.const);
  if (node.anyOf ?? node.oneOf) return (node.anyOf ?? node.oneOf).map(typeOf).join(' or ');
  if (node.type === 'array') return blockOf(node) ? 'list' : `list of ${typeOf(node.items ?? {})}`;
  return node.pattern?.includes('ms|s|m|h|d') ? 'duration' : (TYPES[node.type] ?? node.type ?? 'text');
}

/** One row for each setting below `node`. A block that was shown before is only referred to. */
function rowsOf(path, node, isRequired, shown) {
  const block = blockOf(node);
  if (!block) {
    if (!node.description) throw new Error(`${path} needs a .describe()`);
    const hasDefault = 'default' in node && !['{}', '[]'].includes(JSON.stringify(node.default));
    const fallback = isRequired ? 'required' : '';
    return [[code(path), typeOf(node), hasDefault ? code(node.default) : fallback, node.description]];
  }
  const shape = JSON.stringify(block.properties);
  if (shown.has(shape)) return [[code(path), 'block', '', `The same keys as ${code(shown.get(shape))}.`]];
  shown.set(shape, path);
  const prefix = path + (block === node ? '' : node.items ? '[]' : '.NAME');
  const rows = Object.entries(block.properties).flatMap(([key, child]) =>
    rowsOf(prefix ? `${prefix}.${key}` : key, child, block.required?.includes(key), shown),
  );
  const isNested = path.includes('.') && node.description;
  return isNested ? [[code(path), node.items ? 'list' : 'block', '', node.description], ...rows] : rows;
}

function table(first, rows) {
  const lines = [[first, 'Type', 'Default', 'Meaning'], ['-', '-', '-', '-'], ...rows];
  const text = lines.map((cells) => `| ${cells.map((cell) => cell.replaceAll('|', '\\|')).join(' | ')} |`);
  // Aligned, the tables would be half padding, and one longer description would change every line.
  return ['<!-- prettier-ignore -->', ...text].join('\n');
}

function manualOf(settings, environment) {
  const shown = new Map();
  const keys = Object.entries(settings.properties);
  const rows = ([key, node]) => rowsOf(key, node, false, shown);
  return [
    readFileSync(MANUAL, 'utf8').split(MARKER)[0] + MARKER,
    '## Environment',
    table('Variable', rowsOf('', environment, false, shown)),
    '## Settings',
    table('Key', keys.filter(([, node]) => !blockOf(node)).flatMap(rows)),
    ...keys
      .filter(([, node]) => blockOf(node))
      .flatMap((entry) => [`### ${code(entry[0])}`, entry[1].description ?? '', table('Key', rows(entry))]),
  ].join('\n\n');
}

/** What each generated file should hold, by path. Throws when a setting has no description. */
export async function configReference(settings, environment) {
  const tidy = async (filepath, text) => [
    filepath,
    await format(text, { ...(await resolveConfig(filepath)), filepath }),
  ];
  return new Map([
    await tidy(SCHEMA, JSON.stringify({ title: 'Greenlight config', ...settings })),
    await tidy(MANUAL, manualOf(settings, environment)),
  ]);
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  const built = (name) => import(new URL(`../dist/config/${name}.js`, import.meta.url).href);
  const { jsonSchemaOf } = await built('json-schema');
  const { settingsSchema } = await built('schema');
  const { environmentSchema } = await built('environment');
  const files = await configReference(jsonSchemaOf(settingsSchema), jsonSchemaOf(environmentSchema));
  for (const [path, text] of files) writeFileSync(path, text);
}
