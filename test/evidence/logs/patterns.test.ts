import { describe, expect, it } from 'vitest';
import { splitLog } from '../../../src/evidence/logs/lines.ts';
import { formatPatterns, toPatterns } from '../../../src/evidence/logs/patterns.ts';

const patternsOf = (lines: string[]) => toPatterns(lines.map((text) => ({ text })));

const TRACES: [string, string, string][] = [
  [
    'Java',
    `2026-03-02 09:14:07.512 ERROR 1 --- [main] o.s.boot.SpringApplication : Application run failed

org.springframework.beans.factory.BeanCreationException: Error creating bean
\tat org.springframework.Factory.create(Factory.java:61)
Caused by: org.hibernate.exception.JDBCConnectionException: unable to obtain a connection
\tat org.hibernate.Pool.get(Pool.java:48)
\t... 12 common frames omitted
Caused by: java.net.ConnectException: Connection refused
\tat java.base/sun.nio.ch.Net.connect0(Native Method)`,
    'java.net.ConnectException: Connection refused',
  ],
  [
    'Reactor',
    `2026-03-02 09:14:07.512 ERROR 1 --- [epoll-2] a.w.r.e.Handler : 500 Server Error for HTTP GET "/cart"
java.net.UnknownHostException: Failed to resolve 'cart'
\tat io.netty.resolver.dns.Context.finish(Context.java:1013)
\tSuppressed: reactor.core.publisher.FluxOnAssembly$OnAssemblyException:
Error has been observed at the following site(s):
\t*__checkpoint ⇢ HTTP GET "/cart" [ExceptionHandlingWebHandler]
Original Stack Trace:
\t\tat io.netty.resolver.dns.Context.finish(Context.java:1013)`,
    "java.net.UnknownHostException: Failed to resolve 'cart'",
  ],
  [
    'Python',
    `Traceback (most recent call last):
  File "/app/db.py", line 12, in connect
    sock.connect(address)
    ^^^^^^^^^^^^^^^^^^^^^
ConnectionRefusedError: [Errno 111] Connection refused

During handling of the above exception, another exception occurred:

Traceback (most recent call last):
  File "/app/main.py", line 3, in <module>
    start()
RuntimeError: cannot start`,
    'ConnectionRefusedError: [Errno 111] Connection refused',
  ],
  [
    'Python gRPC',
    `Traceback (most recent call last):
  File "/app/client.py", line 9, in call
    raise _InactiveRpcError(state)
grpc._channel._InactiveRpcError: <_InactiveRpcError of RPC that terminated with:
\tstatus = StatusCode.UNAVAILABLE
\tdetails = "DNS resolution failed for cart:7070"
>`,
    'grpc._channel._InactiveRpcError: <_InactiveRpcError of RPC that terminated with: details = "DNS resolution failed for cart:7070"',
  ],
  [
    'Node',
    `TypeError: fetch failed
    at node:internal/deps/undici/undici:13502:13
    at async main (/app/index.js:4:3) {
  [cause]: Error: connect ECONNREFUSED 10.96.0.7:8080
      at TCPConnectWrap.afterConnect [as oncomplete] (node:net:1611:16)
}`,
    'Error: connect ECONNREFUSED 10.96.0.7:8080',
  ],
  [
    '.NET',
    `fail: Microsoft.AspNetCore.Server.Kestrel[13]
      An unhandled exception was thrown by the application.
      System.Net.Http.HttpRequestException: Connection refused (cart:8080)
       ---> System.Net.Sockets.SocketException (111): Connection refused
         at System.Net.Sockets.Socket.ConnectAsync(EndPoint remote)
         --- End of inner exception stack trace ---`,
    'System.Net.Sockets.SocketException (111): Connection refused',
  ],
  [
    'Go',
    `panic: runtime error: invalid memory address or nil pointer dereference
[signal SIGSEGV: segmentation violation code=0x1 addr=0x18 pc=0x7c41d2]

goroutine 1 [running]:
shop.example/tax.(*Table).Load(0x0, {0xc0001a6000, 0xe})
\t/src/tax/table.go:87 +0x52
main.main()
\t/src/main.go:41 +0x1f4`,
    'panic: runtime error: invalid memory address or nil pointer dereference',
  ],
];

describe('stack traces', () => {
  describe.each([
    ['as printed', (line: string) => line],
    ['without indentation', (line: string) => line.trim()],
  ])('%s', (_, ship) => {
    it.each(TRACES)('keeps a %s trace together and leads with its deepest cause', (_, trace, headline) => {
      const lines = trace.split('\n').map(ship);
      const patterns = patternsOf([...lines, 'INFO ready', ...lines]);
      expect(patterns.map(({ level, count, headline }) => [level, count, headline])).toEqual([
        ['error', 2, headline],
        ['info', 1, 'ready'],
      ]);
    });
  });

  it('shows where a Go program panicked', () => {
    expect(patternsOf(TRACES.at(-1)[1].split('\n'))[0].example).toContain('/src/tax/table.go:87');
  });

  it('finds the cause at the end of a very long trace whose start is cut off', () => {
    const frames = Array.from({ length: 3000 }, (_, at) => `\tat shop.Deep.call(Deep.java:${at})`);
    const [pattern, ...others] = patternsOf([
      ...frames,
      'Caused by: java.lang.StackOverflowError',
      frames[0],
    ]);
    expect(others).toEqual([]);
    expect(pattern).toMatchObject({ level: 'error', headline: 'java.lang.StackOverflowError' });
    expect(pattern.example.split('\n').length).toBeLessThan(15);
  });
});

describe('formats', () => {
  it.each([
    [
      '{"level":"error","msg":"charge failed","error":"card declined"}',
      'error',
      'charge failed: card declined',
    ],
    [
      '{"level":50,"msg":"boom","err":{"message":"x","stack":"Error: x\\n    at f (/a.js:1:1)"}}',
      'error',
      'boom: Error: x',
    ],
    [
      '{"level":"WARN","message":"retry","stack_trace":"a.BException: b\\nCaused by: a.CException: c"}',
      'warning',
      'a.CException: c',
    ],
    [
      'time=2026-03-02T09:14:07Z level=warn msg="slow \\"query\\"" err=timeout',
      'warning',
      'slow "query": timeout',
    ],
    ['{"level":"info","msg":"no error found"}', 'info', 'no error found'],
    ['{"level":"error","msg":"cut sh', 'error', '{"level":"error","msg":"cut sh'],
    ['\u001b[31mERROR\u001b[0m disk on fire', 'error', 'disk on fire'],
    ['* <bf> { bf-error-rate : 0.01 }', 'info', '* <bf> { bf-error-rate : 0.01 }'],
  ])('reads %s', (line, level, headline) => {
    expect(patternsOf([line])).toMatchObject([{ level, headline }]);
  });

  it("takes times from the kubelet's stamps", () => {
    const [pattern] = toPatterns(
      splitLog('2026-03-02T09:14:07.000000001Z tick 1\r\n2026-03-02T09:15:07Z tick 2\n'),
    );
    expect(pattern).toMatchObject({
      count: 2,
      first: Date.parse('2026-03-02T09:14:07Z'),
      last: Date.parse('2026-03-02T09:15:07Z'),
    });
  });
});

describe('patterns', () => {
  it('reduces lines that differ in numbers and ids, and puts a rare error first', () => {
    const lines = Array.from(
      { length: 5000 },
      (_, at) => `INFO order ${at} of ${(at * 2654435761 + 2 ** 40).toString(16)} took ${at % 97} ms`,
    );
    lines.splice(17, 0, 'ERROR ledger is out of balance');
    expect(formatPatterns(patternsOf(lines))).toMatch(
      /^1× ERROR ledger is out of balance\n5000× INFO order 4999 [^\n]+$/,
    );
  });

  it('keeps apart the servers that fail, and the statuses of an access log', () => {
    const dial = (address: string) => `dial tcp ${address}: connect: connection refused`;
    const access = (status: number) => `10.1.2.3 - - "GET /cart HTTP/1.1" ${status} 153`;
    expect(patternsOf([dial('10.96.0.7:80'), dial('10.96.0.8:80'), access(200), access(404)])).toHaveLength(
      4,
    );
  });

  it('shows no password and no line of a private key', () => {
    const body = 'MIIEvQIBADANBgkqhkiG9w0BAQEFAASCBKcwggSjAgEAAoIBAQC7VJTUt9Us8cKj';
    const key = ['-----BEGIN PRIVATE KEY-----', body, 'q8Zr1xTail==', '-----END PRIVATE KEY-----'].map(
      (line) => `ERROR ${line}`,
    );
    const shown = formatPatterns(
      patternsOf([...key, 'ERROR cannot open postgres://shop:s3cr3t-pw@db:5432/shop']),
      10,
    );
    expect(shown).toContain('db:5432');
    expect(shown).not.toMatch(/s3cr3t|MIIEvQ|q8Zr1x/);
  });
});
