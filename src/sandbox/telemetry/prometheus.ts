import { durationOf, type Labels } from './labels.ts';
import { compilePromql, type Track } from './promql.ts';
import { type Call, Refusal, serve, type ServerOptions } from './server.ts';
import { answerWith, stepsBetween } from './vectors.ts';

function timeOf(text: string | null): number {
  const at = /^[\d.]+$/.test(text ?? '') ? Number(text) * 1000 : Date.parse(text ?? '');
  if (Number.isNaN(at)) throw new Refusal(400, `cannot parse "${text ?? ''}" to a valid timestamp`);
  return at;
}

/** The query API of Prometheus, over the series of `scrape` and those that are added. */
export async function startPrometheus(options: ServerOptions & { scrape?: () => Track[] } = {}) {
  const added: Track[] = [];

  function answer({ path, parameters }: Call) {
    const get = (name: string) => parameters.get(name);
    // In place of the web page, an alert's link gets its expression's present value.
    const isLink = path === '/graph';
    if (!isLink && !/^\/api\/v1\/query(_range)?$/.test(path)) throw new Refusal(404, '404 page not found');
    const times = path.endsWith('_range')
      ? stepsBetween(timeOf(get('start')), timeOf(get('end')), durationOf(get('step') ?? ''))
      : { at: parameters.has('time') ? timeOf(get('time')) : Date.now() };
    const evaluate = compilePromql(get(isLink ? 'g0.expr' : 'query') ?? '', [
      ...added,
      ...(options.scrape?.() ?? []),
    ]);
    return { status: 'success', data: answerWith(evaluate, times) };
  }

  const server = await serve(options, answer, ({ status, message }) =>
    JSON.stringify({ status: 'error', errorType: status === 422 ? 'execution' : 'bad_data', error: message }),
  );
  return {
    ...server,
    add(metric: string, labels: Labels, valueAt: Track['valueAt']) {
      added.push({ labels: { __name__: metric, ...labels }, valueAt });
    },
  };
}
