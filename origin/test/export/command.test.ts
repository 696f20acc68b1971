import { join } from 'node:path';
import { Command } from 'commander';
import fc from 'fast-check';
import { expect, onTestFinished, test, vi } from 'vitest';
import { addExportCommand } from '../../src/cli/export.js';
import { UsageError } from '../../src/errors.js';
import { nginxConfig, planCache, varnishConfig } from '../../src/export/index.js';
import { needNginx, startNginx } from '../support/nginx.js';
import { folderOf, serve } from '../support/origin.js';

async function exported(...args) {
  const write = vi.spyOn(process.stdout, 'write').mockReturnValue(true);
  try {
    const program = new Command().exitOverride();
    addExportCommand(program);
    await program.parseAsync(['export', ...args], { from: 'user' });
    return write.mock.calls.map(([text]) => text).join('');
  } finally {
    write.mockRestore();
  }
}

function topologyFile(peerUrl = 'http://10.0.0.2:9002') {
  const nodes = [
    { name: 'a', url: 'http://10.0.0.1:9001', capacity: '5GB' },
    { name: 'b', url: peerUrl },
  ];
  const text = JSON.stringify({ nodes, origins: ['http://10.0.0.9:9000'] });
  return join(folderOf({ 'net.json': text }), 'net.json');
}

test.each(['nginx', 'varnish'])('%s fronts a local origin on loopback by default', async (name) => {
  const text = await exported(name);
  expect(text).toMatch(/(listen|-a) 127\.0\.0\.1:8081/);
  expect(text).toContain('127.0.0.1:8080');
});

test.each(['nginx', 'varnish'])('%s takes its place from a topology', async (name) => {
  const text = await exported(name, '--topology', topologyFile(), '--name', 'a');
  for (const part of ['127.0.0.1:9001', '10.0.0.2:9002', '10.0.0.9:9000', '5000000000']) {
    expect(text).toContain(part);
  }
});

test.each([
  [['nginx', '--color', '0000'], /--color must be binary digits/],
  [['nginx', '--port', '0'], /--port must be/],
  [['nginx', '--host', 'a; b'], /--host must be an IP address/],
  [['nginx', '--cache-size', '1kB'], /1MiB/],
  [['nginx', '--cache-dir', 'a"b'], /--cache-dir must be/],
  [['nginx', 'origin:8080'], /give a URL such as/],
  [['nginx', 'http://a$b;c/'], /give a URL such as/],
  [['varnish', 'http://me:secret@a/'], /no query or password/],
  [['varnish', 'https://a'], /cannot fetch over HTTPS/],
])('refuses %j', async (args, message) => {
  const run = exported(...args);
  await expect(run).rejects.toThrow(message);
  await expect(run).rejects.toBeInstanceOf(UsageError);
});

test('refuses a topology that it cannot follow', async () => {
  const run = (url, ...args) => exported('nginx', '--topology', topologyFile(url), ...args);
  await expect(run(undefined)).rejects.toThrow(/needs --name/);
  await expect(run(undefined, '--name', 'a', '--color', '111')).rejects.toThrow(/leave it out/);
  await expect(run('https://b', '--name', 'a')).rejects.toThrow(/plain HTTP/);
  await expect(run('http://b/;}$x', '--name', 'a')).rejects.toThrow(/url of "b"/);
});

test('a name changes only comments and the token', () => {
  const directives = (write, name) => {
    const plan = planCache({ name });
    expect(plan.token).toMatch(/^[a-z\d-]+$/i);
    return write(plan).replaceAll(plan.token, '').replace(/^#.*/gm, '');
  };
  const unit = fc.constantFrom(...'\n\r\u2028"\'\\$;{}#é a');
  fc.assert(
    fc.property(fc.string({ unit }), fc.constantFrom(nginxConfig, varnishConfig), (name, write) => {
      expect(directives(write, name)).toBe(directives(write, 'a'));
    }),
  );
});

test("--site loads inside another nginx's http block", async (context) => {
  needNginx(context);
  const origin = await serve((_, response) => response.end('origin'));
  const spare = await serve(() => undefined);
  const { port } = spare.server.address();
  const args = ['--site', '--cache-dir', 'my cache', '--port', String(port)];
  const http = await exported('nginx', origin.url, ...args);
  spare.server.close();
  const nginx = await startNginx({ http, server: '' });
  onTestFinished(nginx.stop);
  expect(await (await fetch(`${spare.url}/media/a`)).text()).toBe('origin');
});
