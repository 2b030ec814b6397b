import { type ClusterSettings, DEFAULT_CLUSTER } from '../config/clusters.ts';
import { clip, listSome } from '../platform/text.ts';

/** What a request says about clusters, apart from the labels of its alerts. */
export interface Origin {
  /** The cluster in the URL. */
  route?: string;
  /** The clusters that its credential is valid for. */
  permitted: readonly string[];
}

export type Placement = { cluster: string } | { rejected: string; isForbidden?: boolean };

/** The cluster that an alert belongs to. In doubt it gets none: evidence from the wrong one would mislead. */
export function placeAlert(
  clusters: readonly ClusterSettings[],
  { route, permitted }: Origin,
  label: string | undefined,
  isTest: boolean,
): Placement {
  if (clusters.length === 1 && clusters[0]?.name === DEFAULT_CLUSTER) return { cluster: DEFAULT_CLUSTER };

  const labelled = clusters.find(({ name }) => name === label)?.name;
  if (labelled !== undefined && !permitted.includes(labelled)) {
    return { rejected: `labels.cluster: the credential is not valid for "${labelled}"`, isForbidden: true };
  }
  if (route !== undefined && labelled !== undefined && labelled !== route) {
    return { rejected: `labels.cluster: "${labelled}" contradicts "${route}" in the URL` };
  }
  // A test button sends no cluster, and its notification touches none.
  const implied = isTest || (label === undefined && permitted.length === 1) ? permitted[0] : undefined;
  const cluster = route ?? labelled ?? implied;
  if (cluster !== undefined) return { cluster };
  const problem = label === undefined ? 'missing' : `"${clip(label, 80)}" is not a configured cluster`;
  return {
    rejected: `labels.cluster: ${problem}; name one of ${listSome(permitted, 10)} here or in the URL`,
  };
}
