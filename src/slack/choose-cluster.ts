import type { Config } from '../config/config.ts';
import { UserError } from '../platform/errors.ts';

const CLUSTER_WORD = /(?:^|\s)cluster=(\S*)/i;

/**
 * Takes `cluster=NAME` out of what a person typed. Without it they mean the only cluster, or the only one
 * of this channel; `cluster()` throws rather than guess.
 */
export function chooseCluster(typed: string, channels: string[], { clusters }: Config) {
  const named = CLUSTER_WORD.exec(typed)?.[1];
  function cluster(): string {
    const isMeant = ({ name, channel = '' }: Config['clusters'][number]) =>
      named === undefined
        ? clusters.length === 1 || channels.includes(channel.replace(/^#/, ''))
        : name === named;
    const [meant, ...others] = clusters.filter(isMeant);
    if (meant && others.length === 0) return meant.name;
    const problem = named === undefined ? 'Say which cluster' : `There is no cluster "${named}"`;
    throw new UserError(
      'unknown-cluster',
      `${problem}: add ${clusters.map(({ name }) => `cluster=${name}`).join(' or ')}.`,
    );
  }
  return { text: typed.replace(CLUSTER_WORD, '').trim(), cluster };
}
