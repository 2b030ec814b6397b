// Kubernetes draws the random parts of names from an alphabet with no vowels, so they are never words.
const RANDOM = '[bcdfghjklmnpqrstvwxz2456789]';
const TEMPLATE_HASH = `(?:${RANDOM}{8,10}|[4-9bcdf]{5,7}|[0-9a-f]{8,10})`;
/** Minutes since 1970, for the years 2017 to 2065. A date such as 20260310 is not one. */
const SCHEDULED_MINUTE = '(?:2[5-9]|[34]\\d)\\d{6}';

const DEPLOYMENT_POD = new RegExp(`-${TEMPLATE_HASH}-[a-z0-9]{5}$`);
const CRONJOB_POD = new RegExp(`-${SCHEDULED_MINUTE}-[a-z0-9]{5}$`);
const DAEMONSET_OR_JOB_POD = new RegExp(`-${RANDOM}{5}$`);
const STATEFULSET_POD = /-\d{1,4}$/;
/** A generated name is cut to 58 characters before its last five, which can leave part of the hash. */
const CUT_POD = new RegExp(`(?<=^.{46,})(?:-[4-9bcdf]{1,10})?${RANDOM}{5}$(?<=^.{63})`);

const POD_SUFFIXES = [CRONJOB_POD, DEPLOYMENT_POD, DAEMONSET_OR_JOB_POD, STATEFULSET_POD, CUT_POD];
const JOB_SUFFIX = new RegExp(`-${SCHEDULED_MINUTE}$`);
const REPLICASET_SUFFIX = new RegExp(`-${TEMPLATE_HASH}$`);

/** The workload that a pod's name suggests, or the name itself. Only the cluster can confirm it. */
export function workloadOfPod(pod: string): string {
  for (const suffix of POD_SUFFIXES) {
    const at = pod.search(suffix);
    if (at > 0) return pod.slice(0, at);
  }
  return pod;
}

export const isDeploymentPod = (name: string): boolean => DEPLOYMENT_POD.test(name);
export const cronJobOfJob = (job: string): string => job.replace(JOB_SUFFIX, '');
export const deploymentOfReplicaSet = (replicaSet: string): string =>
  replicaSet.replace(REPLICASET_SUFFIX, '');
