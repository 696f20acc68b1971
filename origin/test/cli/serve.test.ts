import { once } from 'node:events';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { runCli, startCli } from '../support/cli.js';
import { folderOf, hlsTitle, serve } from '../support/origin.js';

it('takes a flag over a variable over the config file, on loopback, and stops on a signal', async () => {
  const config =
    '\ufeffcolors: 2\r\nforwardBuffer: 12S\r\nreport-interval: 9s\r\nbehind_cdn: true\r\n';
  const folder = folderOf({ ...hlsTitle('film'), 'config.yaml': Buffer.from(config, 'utf16le') });
  const { url, child } = await startCli(
    ['serve', folder, '--port', '0', '--colors', '6', '--config', join(folder, 'config.yaml')],
    { PACELINE_COLORS: '3', PACELINE_REPORT_INTERVAL: '5s', PACELINE_BEHIND_CDN: 'false' },
  );
  const json = async (path) => (await fetch(url + path)).json();
  expect(url).toMatch(/^http:\/\/127\.0\.0\.1:/);
  expect(await json('/api/titles')).toMatchObject([{ tag: '111111' }]);
  expect(await json('/api/info')).toMatchObject({
    forwardBufferMs: 12_000,
    reportIntervalMs: 5000,
    reportOnSegments: true,
  });
  expect(await (await fetch(url)).text()).toBe(
    'Media is under /media/, and /api/titles lists it\n',
  );
  child.kill('SIGTERM');
  expect(await once(child, 'exit')).toEqual([0, null]);
});

it.each([
  [['serve'], 2, "missing required argument 'folder"],
  [['serve', '$', '--colours', '4'], 2, 'Did you mean --colors?'],
  [['serve', '$', '--colors', '17'], 2, '--colors must be at most 16'],
  [['serve', '$', '--window', '10'], 2, '--window: "10" is not a duration; write it like'],
  [['serve', '$', '--port', 'http'], 2, '--port must be a whole number'],
  [['serve', '$/missing'], 1, 'missing'],
  [['serve', '$', '--config', '$/typo.json'], 1, '"prot" is not an option'],
  [['serve', '$', '--config', '$/broken.json'], 1, 'broken.json:2: not valid JSON or YAML'],
])('answers %j with one line and exit code %i', async (args, code, message) => {
  const folder = folderOf({ 'typo.json': '{"prot": 1}', 'broken.json': '{\n"port": 1 "host": 2}' });
  const result = await runCli(args.map((arg) => arg.replace('$', folder)));
  expect(result).toMatchObject({ code, stderr: expect.stringMatching(/^paceline: .*\n$/) });
  expect(result.stderr).toContain(message);
});

it('says what to do when the port is taken', async () => {
  const { port } = new URL((await serve(() => {})).url);
  const { code, stderr } = await runCli(['serve', folderOf(), '--port', port]);
  expect([code, stderr]).toEqual([1, expect.stringContaining('choose another with --port')]);
});
