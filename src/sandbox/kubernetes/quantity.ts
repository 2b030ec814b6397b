const BINARY = ['Ei', 'Pi', 'Ti', 'Gi', 'Mi', 'Ki'].map((unit, at) => ({ unit, size: 1024 ** (6 - at) }));
const DECIMAL = ['E', 'P', 'T', 'G', 'M', 'k', '', 'm'].map((unit, at) => ({ unit, size: 1000 ** (6 - at) }));

/** "250m" is 0.25 and "1Ki" is 1024; what is no quantity is NaN. */
export function parseQuantity(text: string | number = 0): number {
  const [, digits, suffix] = /^([+-]?[\d.]+(?:e[+-]?\d+)?)([A-Za-z]*)$/.exec(String(text)) ?? [];
  return Number(digits) * ([...BINARY, ...DECIMAL].find(({ unit }) => unit === suffix)?.size ?? NaN);
}

/** The spelling that the API server stores: "1024Mi" becomes "1Gi", and "0.5" becomes "500m". */
export function canonicalQuantity(text: string | number): string {
  const amount = parseQuantity(text);
  if (amount === 0) return '0';
  const units = String(text).endsWith('i') ? [...BINARY, ...DECIMAL] : DECIMAL;
  const whole = units.find(
    ({ size }) => Math.abs(amount) >= size && Number.isInteger(+(amount / size).toPrecision(14)),
  );
  return whole ? `${Math.round(amount / whole.size)}${whole.unit}` : String(text);
}

/** A count, or a percentage of `total`. */
export const countOf = (value: string | number, total: number, round: (amount: number) => number) =>
  typeof value === 'number' ? value : round((parseInt(value) * total) / 100);
