const SUFFIXES = new Map(
  Object.entries({
    n: 1e-9,
    u: 1e-6,
    m: 1e-3,
    '': 1,
    k: 1e3,
    M: 1e6,
    G: 1e9,
    T: 1e12,
    P: 1e15,
    E: 1e18,
  }).concat(['Ki', 'Mi', 'Gi', 'Ti', 'Pi', 'Ei'].map((suffix, index) => [suffix, 1024 ** (index + 1)])),
);

/** A Kubernetes quantity such as `500m` or `2Gi`, in cores or bytes. NaN when it is absent or not one. */
export function parseQuantity(quantity?: string | number): number {
  const [, amount, suffix = ''] = /^([+-]?[\d.]+(?:[eE][+-]?\d+)?)([a-zA-Z]*)$/.exec(String(quantity)) ?? [];
  return Number(amount) * (SUFFIXES.get(suffix) ?? NaN);
}

/** An amount of a resource as people write it: `250m`, `4`, `512Mi`, `1.5Gi`. */
export function formatQuantity(resource: string, amount: number): string {
  if (resource.endsWith('cpu'))
    return amount < 1 ? `${Math.round(amount * 1000)}m` : String(Number(amount.toFixed(2)));
  if (!/memory|storage$/.test(resource)) return String(amount);
  return amount < 2 ** 30 ? `${Math.ceil(amount / 2 ** 20)}Mi` : `${Number((amount / 2 ** 30).toFixed(1))}Gi`;
}
