import { spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { renameSync, rmSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { runCli, startCli } from '../support/cli.js';
import { folderOf, startOrigin } from '../support/origin.js';
import { download, filesIn, verdictOn } from './disk-rig.js';
import { fileOf, serveFile, startEdge, startUpstream } from './rig.js';

/** An upstream with different bytes at `/0`, `/1` and so on. */
async function startLibrary(sizeBytes) {
  const pool = fileOf(sizeBytes + 10_000).body;
  const bodyOf = (index) => pool.subarray(index, index + sizeBytes);
  const upstream = await startUpstream((request, response) =>
    serveFile({ body: bodyOf(Number(request.url.slice(1))) })(request, response),
  );
  /** Fails on any wrong byte. Returns whether it was a hit. */
  async function check({ url }, index) {
    const got = await download(`${url}/${index}`);
    expect(verdictOn(got, bodyOf(index))).toBe('exact');
    return got.isHit;
  }
  const argsFor = (folder) => [
    'edge',
    upstream.url,
    '--port',
    '0',
    '--cache-size',
    '0',
    '--cache-dir',
    folder,
  ];
  return { url: upstream.url, bodyOf, check, argsFor };
}

const succeeds = (command, ...args) => spawnSync(command, args).status === 0;

describe('an edge process', () => {
  it.skipIf(process.platform === 'win32')(
    'loses only the write that kill -9 cuts short',
    async () => {
      const [library, folder] = [await startLibrary(8_000_000), folderOf()];
      const edge = await startCli(library.argsFor(folder));
      await library.check(edge, 0);
      await expect.poll(() => filesIn(folder)).toHaveLength(1);

      // The edge is frozen for each look, so a write that is seen is still unfinished at the kill.
      let [count, isDead] = [1, false];
      const load = (async () => {
        for (; !isDead; count++) {
          const verdict = verdictOn(await download(`${edge.url}/${count}`), library.bodyOf(count));
          expect(['exact', 'cut']).toContain(verdict);
        }
      })();
      const freezeInWrite = () => {
        if (filesIn(folder, '.part').length === 0) return false;
        edge.child.kill('SIGSTOP');
        const { stdout } = spawnSync('ps', ['-o', 'state=', '-p', String(edge.child.pid)]);
        if (String(stdout).includes('T') && filesIn(folder, '.part').length > 0) return true;
        edge.child.kill('SIGCONT');
        return false;
      };
      await expect.poll(freezeInWrite, { interval: 1, timeout: 20_000 }).toBe(true);
      isDead = edge.child.kill('SIGKILL');
      await Promise.all([once(edge.child, 'exit'), load]);
      const finished = filesIn(folder).length;

      const restarted = await startCli(library.argsFor(folder));
      expect(filesIn(folder, '.part')).toEqual([]);
      let hits = 0;
      for (let index = 0; index < count; index++) hits += await library.check(restarted, index);
      expect(hits).toBe(finished);
      expect(hits).toBeLessThan(count);
    },
  );

  it('refuses in one line a folder that another edge has', async () => {
    const [library, cacheDir] = [await startLibrary(100), folderOf()];
    await startEdge(library.url, { cacheDir });
    const { code, stderr } = await runCli(library.argsFor(cacheDir));
    expect(code).toBe(1);
    expect(stderr.trim().split('\n')).toEqual([expect.stringContaining('another edge is using')]);
  });

  it('serves on when the system cuts its writes short, and says so once', async ({ skip }) => {
    skip(!process.env.CI && !succeeds('prlimit', '--version'), 'prlimit is not installed');
    const [library, folder] = [await startLibrary(300_000), folderOf()];
    const edge = await startCli(library.argsFor(folder));
    let log = '';
    for (const stream of [edge.child.stdout, edge.child.stderr])
      stream.on('data', (text) => (log += text));
    expect(succeeds('prlimit', `--pid=${edge.child.pid}`, '--fsize=100000')).toBe(true);
    for (const index of [0, 1, 2, 0, 1, 2]) await library.check(edge, index);
    edge.child.kill('SIGTERM');
    await once(edge.child, 'close');
    expect(log.split('\n').filter((line) => line.includes('cannot write'))).toHaveLength(1);
    expect([...filesIn(folder), ...filesIn(folder, '.part')]).toEqual([]);
  });
});

describe('a full disk', () => {
  it('is reported once, and the cache goes on in the room that is left', async ({ skip }) => {
    const [library, cacheDir] = [await startLibrary(300_000), folderOf()];
    const mount = ['mount', '-t', 'tmpfs', '-o', 'size=1m', 'tmpfs', cacheDir];
    skip(!succeeds(...mount), 'mounting a tmpfs takes root; a file-size limit stands in, above');
    onTestFinished(() => void succeeds('umount', '-l', cacheDir));
    writeFileSync(join(cacheDir, 'ballast'), Buffer.alloc(1_000_000));
    const edge = await startEdge(library.url, { cacheDir, cacheSizeBytes: 0 });
    for (const index of [0, 1, 0, 1]) await library.check(edge, index);
    await expect.poll(() => edge.problems).toEqual([expect.stringContaining('is full')]);

    rmSync(join(cacheDir, 'ballast'));
    for (let index = 2; index < 10; index++) await library.check(edge, index);
    await expect.poll(() => library.check(edge, 9)).toBe(true);
    await edge.edge.close();
    expect(edge.problems).toHaveLength(1);
    expect(filesIn(cacheDir, '.part')).toEqual([]);
    expect(await library.check(await startEdge(library.url, { cacheDir }), 9)).toBe(true);
  });
});

describe("a file in the origin's folder", () => {
  const SIZE = 24_000_000;
  const changes = {
    'renamed over': (path, body) => {
      writeFileSync(`${path}.new`, body);
      renameSync(`${path}.new`, path);
    },
    'written over': (path, body) => writeFileSync(path, body),
    truncated: (path) => truncateSync(path, 1000),
  };
  const [before, after] = [fileOf(SIZE).body, fileOf(SIZE).body];
  const cases = Object.keys(changes).flatMap((change) => [
    [change, 'whole', { maxWholeBytes: SIZE }],
    [change, 'sliced', {}],
  ]);

  it.each(cases)('reaches no viewer mixed when %s in a %s read', async (change, _, options) => {
    const origin = await startOrigin({ 'film.webm': before });
    const edge = await startEdge(origin.url, { cacheDir: folderOf(), ...options });
    const url = `${edge.url}/media/film.webm`;
    const got = await download(url, {}, () =>
      changes[change](join(origin.folder, 'film.webm'), after),
    );
    expect(got.status).toBe(200);
    expect(['exact', 'cut']).toContain(verdictOn(got, before));
  });
});
