import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { fileOf, reserve, serveFile, startUpstream } from '../edge/rig.js';
import { runCli, startCli } from '../support/cli.js';
import { folderOf } from '../support/origin.js';

describe('paceline edge', () => {
  it('routes by a topology file, and carries on when its peer is killed', async () => {
    const upstream = await startUpstream(serveFile(fileOf(100)));
    const edge = (...args) => startCli(['edge', upstream.url, '--port', '0', ...args]);
    const b = await edge('--name', 'b', '--color', '10', '--cache-size', '1MB');
    const yaml = `nodes:\n- { name: a, color: '01' }\n- { name: b, color: '10', url: '${b.url}' }\n`;
    const a = await edge(
      '--name',
      'a',
      '--topology',
      join(folderOf({ 'net.yaml': yaml }), 'net.yaml'),
    );
    const pathOf = async (url) => (await fetch(url)).headers.get('cache-status');

    expect(await pathOf(`${a.url}/x?tag=10`)).toMatch(/^paceline-b;.*, paceline-a;/);
    expect(await pathOf(`${b.url}/x`)).toMatch(/^paceline-b; hit/);
    b.child.kill('SIGKILL');
    expect(await pathOf(`${a.url}/y?tag=10`)).toContain('paceline-a; fwd=uri-miss; fwd-status=200');
    expect(await (await fetch(`${a.url}/healthz`)).text()).toBe('ok\n');
  });

  it.each([
    [['--color', 'red'], '--color must be binary digits'],
    [['--policy', 'fifo'], '--policy must be one of lru,'],
    [['--policy', 'color'], 'give this edge a color or a topology'],
    [['--move-up'], '--move-up changes what another edge holds'],
    [['--topology', 'net.yaml'], '--topology needs a name'],
  ])('refuses %j in one line', async (args, complaint) => {
    const { code, stderr } = await runCli(['edge', (await reserve()).url, ...args]);
    expect(code).toBe(2);
    expect(stderr.trim().split('\n')).toEqual([expect.stringContaining(complaint)]);
  });

  it('refuses an upstream that is not a URL', async () => {
    const { code, stderr } = await runCli(['edge', 'videos']);
    expect([code, stderr]).toEqual([
      2,
      expect.stringContaining('upstream must be an http or https URL'),
    ]);
  });
});
