export type Path = PropertyKey[];

export interface Setting {
  path: Path;
  key: string;
  value: unknown;
}

/** Their keys are the user's own label names, not settings. */
const LABEL_MAPS = new Set(['match', 'labels']);

/** Every key of the settings, at any depth. */
export function settingsIn(parent: unknown, path: Path = []): Setting[] {
  if (Array.isArray(parent)) return parent.flatMap((item, index) => settingsIn(item, [...path, index]));
  if (typeof parent !== 'object' || parent === null) return [];
  return Object.entries(parent).flatMap(([key, value]: [string, unknown]) => [
    { path: [...path, key], key, value },
    ...(LABEL_MAPS.has(key) ? [] : settingsIn(value, [...path, key])),
  ]);
}

/** The variables that hold the credentials of settings such as `tokenEnv`. */
export function namedVariables(settings: unknown): { path: Path; name: string }[] {
  return settingsIn(settings).flatMap(({ path, key, value }) =>
    key.endsWith('Env') && typeof value === 'string' ? [{ path, name: value.trim() }] : [],
  );
}
