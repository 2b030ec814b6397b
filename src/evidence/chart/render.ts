import { readFile } from 'node:fs/promises';
import { createRequire } from 'node:module';
import type { Chart } from './chart.ts';
import { drawChart } from './svg.ts';

const FONTS = ['latin', 'latin-ext', 'cyrillic', 'greek'].flatMap((script) =>
  [400, 600].map((weight) => `@fontsource/inter/files/inter-${script}-${weight}-normal.woff2`),
);

const readAsset = (path: string) => readFile(createRequire(import.meta.url).resolve(path));

async function load() {
  const { initWasm, Resvg } = await import('@resvg/resvg-wasm');
  await initWasm(await readAsset('@resvg/resvg-wasm/index_bg.wasm'));
  return { Resvg, fontBuffers: await Promise.all(FONTS.map(readAsset)) };
}

let renderer: ReturnType<typeof load> | undefined;

/** A PNG at twice the size, for dense screens. It uses only the fonts that ship with Greenlight. */
export async function renderChart(chart: Chart): Promise<Buffer> {
  const { Resvg, fontBuffers } = await (renderer ??= load());
  const svg = new Resvg(drawChart(chart), {
    font: { fontBuffers, defaultFontFamily: 'Inter' },
    fitTo: { mode: 'zoom', value: 2 },
  });
  const image = svg.render();
  try {
    return Buffer.from(image.asPng());
  } finally {
    image.free();
    svg.free();
  }
}
