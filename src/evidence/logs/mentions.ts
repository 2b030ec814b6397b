/** A host in an error. */
export interface Mention {
  host: string;
  port?: number;
  /** The wording says that this is what was called. Otherwise it only looks like an address. */
  isTarget: boolean;
}

const MAX_MENTIONS = 20;
const HOST = String.raw`([a-z\d][\w.-]{0,252})`;
const TARGETS = [
  String.raw`Original hostname: '${HOST}`,
  String.raw`(?:failed to resolve|can't resolve|bad address|server host|host name|(?:not found in|resolve) (?:upstream|host)) \\?['"]${HOST}`,
  String.raw`(?:UnknownHostException:|ENOTFOUND|EAI_AGAIN|resolve host:?|(?:tcp:|udp:|^|:) ?lookup) (?!failed )${HOST}`,
  String.raw`resolution failed for (?:target )?(?:dns:/*)?${HOST}(?::(\d+))?`,
  String.raw`(?<![\w.-])${HOST} could not be resolved`,
  String.raw`(?:find instance for|available for(?: service:)?|server for client:|instance for the service) ${HOST}`,
  String.raw`(?:server (?:at|on)|host=) ?\\?['"]${HOST}(?::(\d+)|\\?['"](?:[^\n]{0,50}?port[ =](\d+))?)`,
  String.raw`check server ${HOST} ?, ?port (\d+)`,
  String.raw`(?:request for|\b(?:Get|Post|Put|Delete)|upstream:) \\?"?https?://${HOST}(?::(\d+))?`,
  String.raw`(?:connect(?:ing|ion)? to:?|UnableToConnect on|not known \(|unavailable \(|refused \() ?\[?${HOST}(?:/[\w.<>]{1,40})?:(\d{2,5})\b`,
].map((source) => new RegExp(source, 'i'));
const MESH_CLUSTER = /outbound\|(\d+)\|[\w-]*\|([\w.-]+)/g;
const ADDRESS =
  /(?:\/\/|(?<![\w.-]))([a-z][a-z\d.-]{0,252}|\d{1,3}(?:\.\d{1,3}){3})(?:\/[\w.<>]{1,40})?:(\d{2,5})\b(?!\.\d)|\/\/([a-z][a-z\d.-]{0,252})/g;
const SOURCE_FILE = /\.(?:go|java|js|mjs|ts|py|cs|rb|rs|cc?|cpp|kt|scala|php|jar)$/;
/** In these the host is the client's own, or its resolver's. */
const NOT_CALLED = /'@'[^']*'|for host "[^"]*"|client: [\d.]+|host: "[^"]*"|[\d.]+:\d+->|[\d.]+:53\b/g;

/** The hosts that an error names, the likeliest target first. */
export function mentionsIn(error: string): Mention[] {
  const text = error.replace(NOT_CALLED, '');
  const targets = TARGETS.flatMap((pattern) => {
    const [, host, port, later] = pattern.exec(text) ?? [];
    return host ? [{ host, port: port ?? later, isTarget: true }] : [];
  });
  const mesh = [...text.matchAll(MESH_CLUSTER)].map(([, port, host]) => ({ host, port, isTarget: true }));
  const plain = [...text.matchAll(ADDRESS)].map(([, host, port, bare]) => ({
    host: host ?? bare,
    port,
    isTarget: false,
  }));
  const all = [...targets, ...mesh, ...plain]
    .slice(0, MAX_MENTIONS)
    .flatMap(({ host, port, isTarget }) =>
      host && !SOURCE_FILE.test(host)
        ? [{ host: host.toLowerCase().replace(/\.$/, ''), port: Number(port) || undefined, isTarget }]
        : [],
    );
  return all.map((one) => ({
    ...one,
    port: one.port ?? all.find(({ host, port }) => host === one.host && port)?.port,
  }));
}
