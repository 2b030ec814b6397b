import { signIn } from '../../../evidence/logs/signs.ts';
import { logFact, runFact } from '../../facts.ts';
import type { Finding } from '../../finding.ts';
import { vagueCrashOf } from '../../last-words.ts';
import { MINUTE } from '../../runs.ts';
import type { Analyzer } from '../../scene.ts';
import { usersOf } from './outages.ts';

/** The store's own health checks log in from inside its pod. */
const FROM_ITSELF = /@'(?:localhost|127\.0\.0\.1|::1)'/;

/** A store keeps refusing a login, and just one of its clients keeps crashing for no clear reason. */
export const refusedLogin: Analyzer = (scene) =>
  scene.stores.flatMap((store): Finding[] => {
    const refusal = scene
      .linesOf(store)
      .find(
        ({ pattern: { count, last = scene.now, text } }) =>
          count > 1 && last > scene.now - 5 * MINUTE && !FROM_ITSELF.test(text) && signIn(text) === 'auth',
      );
    if (!refusal) return [];
    const [only, ...others] = usersOf(store, scene).flatMap((client) => {
      const run = vagueCrashOf(client, scene);
      return run?.state === 'failing' ? [{ ref: client.ref, run }] : [];
    });
    if (!only || others.length > 0) return [];
    return [
      {
        code: 'dependency.auth',
        confidence: 'medium',
        summary: `${only.ref.name} crashes for no clear reason, while ${store.ref.name} keeps refusing a login.`,
        object: only.ref,
        facts: [logFact(refusal), runFact(only.run, scene.now)],
        nextSteps: [`Compare the credentials of ${only.ref.name} with what ${store.ref.name} expects.`],
      },
    ];
  });
