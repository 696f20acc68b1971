import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { expect, it } from 'vitest';
import { scrub } from '../../src/cli/log.js';
import { gate, open, startUpstream } from '../edge/rig.js';
import { enterRoom } from '../http/operation-rig.js';
import { runCli, startCli } from '../support/cli.js';
import { cmcd, folderOf, hlsTitle } from '../support/origin.js';

it('writes an access log that simulate reads, whole by the time it has stopped', async () => {
  const folder = folderOf(hlsTitle('film', { segments: 20 }));
  const log = join(folderOf(), 'access.log');
  const { url, child } = await startCli(['serve', folder, '--port', '0', '--access-log', log]);
  for (let index = 0; index < 20; index++) {
    for (const sid of ['ann', 'bob']) {
      const query = `Signature=hush&${cmcd(sid, index + 1, index * 4000)}`;
      await (await fetch(`${url}/media/film/${index}.ts?${query}`)).arrayBuffer();
    }
  }
  const { closed } = await enterRoom(url);
  child.kill('SIGTERM');
  expect(await Promise.all([closed, once(child, 'exit')])).toEqual([1001, [0, null]]);

  const written = readFileSync(log, 'utf8');
  expect(written).not.toContain('hush');
  expect(JSON.parse(written.split('\n')[2])).toMatchObject({
    ...{ msg: 'request', url: '/media/film/1.ts', sid: 'ann', title: 'film', startMs: 4000 },
  });
  const { stdout, stderr, code } = await runCli(['simulate', '--log', log, '--json']);
  expect(code, stderr).toBe(0);
  expect(JSON.parse(stdout)).toMatchObject({
    log: { requests: 40 },
    inferred: { exampleTitles: ['film'], segmentMs: 4000, sidShare: 1 },
  });
}, 90_000);

async function stopMidResponse(...args) {
  const { opened, release } = gate();
  const upstream = await startUpstream((_, response) => {
    response.writeHead(200, { 'content-length': 4 }).write('ab');
    void opened.then(() => response.end('cd'));
  });
  const { url, child } = await startCli(['edge', upstream.url, '--port', '0', ...args]);
  const response = await open(`${url}/x`);
  child.kill('SIGTERM');
  return { url, release, response, child, exit: once(child, 'exit') };
}

it('is unready after a signal, and finishes the responses under way', async () => {
  const { url, release, response, exit } = await stopMidResponse(
    ...['--drain-delay', '2s', '--drain-timeout', '20s'],
  );
  await expect.poll(async () => (await fetch(`${url}/readyz`)).status).toBe(503);
  await expect.poll(() => fetch(`${url}/readyz`).then(String, () => 'refused')).toBe('refused');
  release();
  expect([await text(response), await exit]).toEqual(['abcd', [0, null]]);
});

it('cuts a response that outlasts the drain, and says so in JSON', async () => {
  const { response, child, exit } = await stopMidResponse('--drain-timeout', '50ms');
  let stderr = '';
  child.stderr.on('data', (chunk) => (stderr += chunk));
  const ended = once(child, 'close');
  await expect(text(response)).rejects.toThrow();
  await ended;
  expect(await exit).toEqual([0, null]);
  expect(
    stderr
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line)),
  ).toContainEqual({
    level: 'warn',
    time: expect.any(Number),
    msg: expect.stringContaining('--drain-timeout'),
  });
});

it.each([
  [['--log-level', 'loud'], '--log-level must be one of debug,'],
  [['--access-log', '$/missing/log'], '--access-log is in a folder that does not exist'],
  [['--admin-token', 'short'], '--admin-token must be 8 to 256'],
  [['--max-request-rate', 'many'], '--max-request-rate must be a number'],
])('refuses %j in one line', async (args, complaint) => {
  const folder = folderOf();
  const { code, stderr } = await runCli([
    'serve',
    folder,
    ...args.map((arg) => arg.replace('$', folder)),
  ]);
  expect([code, stderr.trim().split('\n')]).toEqual([2, [expect.stringContaining(complaint)]]);
});

it('keeps passwords and signatures out of messages', () => {
  expect(scrub('redis://:p@ss@db:6379 and https://b/x.mp4?sig=1&e=2 failed')).toBe(
    'redis://db:6379 and https://b/x.mp4 failed',
  );
});
