import { UserError } from '../../platform/errors.ts';
import { stories } from '../../sandbox/stories/index.ts';
import { getRedis } from './get-redis.ts';
import { playHeadless } from './headless.ts';
import { type DemoOptions, type Keep, startDemo } from './start.ts';
import { welcome } from './welcome.ts';

function chooseStory({ story: name, live, headless }: DemoOptions) {
  if (live || (name === 'none' && !headless)) return undefined;
  const story = name === undefined ? stories[0] : stories.find((one) => one.name === name);
  if (story) return story;
  const names = stories.map((one) => one.name).join(', ');
  throw new UserError('unknown-story', `there is no story "${name ?? ''}"; choose from ${names}`);
}

export async function runDemo(options: DemoOptions): Promise<void> {
  if (options.story === 'list') {
    for (const { name, title } of stories) console.log(`${name.padEnd(20)}${title}`);
    return;
  }
  const story = chooseStory(options);
  getRedis(console.error);

  const parts: { stop(): unknown }[] = [];
  const keep: Keep = (part) => (parts.unshift(part), part);
  const interrupt = new AbortController();
  // Under npm, one Ctrl-C arrives twice, so the listeners stay.
  const interrupted = new Promise<void>((resolve) => {
    for (const name of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(name, () => resolve());
  }).then(() => interrupt.abort(new UserError('interrupted', 'interrupted before the story ended')));

  // A reader that has gone away, such as `head`, ends the demo as Ctrl-C does.
  process.stdout.on('error', () => process.emit('SIGHUP'));

  try {
    const demo = await startDemo(options, keep);
    const { slack, cluster } = demo;
    if (options.headless && story && cluster)
      await playHeadless(story, { slack, cluster }, { signal: interrupt.signal, print: console.log });
    else {
      if (cluster) story?.begin(cluster);
      console.log(welcome(demo));
      await interrupted;
      if (options.live) console.log('\nStopping, once the work in hand is done.');
    }
  } finally {
    // Even if one part fails to stop, the others must.
    for (const part of parts)
      await Promise.resolve()
        .then(() => part.stop())
        .catch(console.error);
    // A request to a model or a cluster that does not answer must not keep the process.
    setTimeout(() => process.exit(), 1000).unref();
  }
}
