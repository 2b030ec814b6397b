import { type Observed, scrape } from './exporters.ts';
import { createHistory } from './history.ts';
import { startLoki } from './loki.ts';
import { startPrometheus } from './prometheus.ts';

const BEAT_MS = 2000;

/** A Prometheus and a Loki that observe a sandbox cluster. Start them before anything breaks. */
export async function startTelemetry(cluster: Observed) {
  const history = createHistory();
  const shipped = new WeakSet<object>();

  function measure() {
    history.observe(scrape(cluster));
    return history.tracks();
  }

  function collect(): void {
    for (const pod of cluster.list('Pod')) {
      for (const { name: container } of [...(pod.spec.initContainers ?? []), ...pod.spec.containers]) {
        const { previous, current } = cluster.readLog(pod, container);
        const stream = { namespace: pod.metadata.namespace ?? '', pod: pod.metadata.name, container };
        for (const line of [...previous, ...current].filter((candidate) => !shipped.has(candidate))) {
          shipped.add(line);
          loki.add(stream, line.time, line.text);
        }
      }
    }
  }

  const prometheus = await startPrometheus({ scrape: measure });
  const loki = await startLoki({ collect });
  const observe = () => {
    measure();
    collect();
  };
  observe();
  const beat = setInterval(observe, BEAT_MS);

  return {
    prometheus,
    loki,
    env: { PROMETHEUS_URL: prometheus.url, LOKI_URL: loki.url },
    async stop() {
      clearInterval(beat);
      await Promise.all([prometheus.stop(), loki.stop()]);
    },
  };
}
