import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { text } from 'node:stream/consumers';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { InputError } from '../../src/errors.js';
import { openFolder } from '../../src/library/folder.js';
import { vod } from '../manifest/fixtures.js';

const words = (...values) => Buffer.from(new Uint32Array(values).buffer).swap32();
function box(type, ...parts) {
  const content = Buffer.concat(parts);
  return Buffer.concat([words(content.length + 8), Buffer.from(type), content]);
}
const moov = box('moov', box('mvhd', words(0, 0, 0, 600, 1500)));
const mdat = box('mdat', words(1));

/** By default only the watchers can notice a change. */
async function setUp(files, rescanMs = 600_000) {
  const outside = fs.mkdtempSync(join(tmpdir(), 'paceline-'));
  const at = (path) => join(outside, 'library', path);
  const write = (path, content) => {
    fs.mkdirSync(dirname(at(path)), { recursive: true });
    fs.writeFileSync(at(path), content);
  };
  fs.mkdirSync(at('.'));
  for (const [path, content] of Object.entries(files)) write(path, content);
  const problems = [];
  const library = openFolder(at('.'), { rescanMs, onProblem: (e) => problems.push(e.message) });
  onTestFinished(async () => {
    await library.close();
    fs.rmSync(outside, { recursive: true });
  });
  await library.ready;
  const open = async (path) => {
    const asset = await library.open(path);
    onTestFinished(() => asset?.close());
    return asset;
  };
  return { library, at, write, open, problems, ids: () => library.titles().map(({ id }) => id) };
}

describe('a folder', () => {
  it('must exist, and be a folder', () => {
    expect(() => openFolder('no-such-folder')).toThrow(InputError);
    expect(() => openFolder('package.json')).toThrow('is not a folder');
  });

  it('has movies and manifests as titles, but no segments, backups or dotfiles', async () => {
    const { library } = await setUp({
      'Fast.MP4': Buffer.concat([moov, mdat]),
      'slow.mov': Buffer.concat([mdat, moov]),
      '50% #1/stream': vod('a.ts'),
      'init.mp4': moov,
      'orphan.mp4': Buffer.concat([box('moof'), mdat]),
      'old.m3u8.bak': vod('a.ts'),
      '.hidden/a.m3u8': vod('a.ts'),
    });
    expect(library.titles().map(({ id, durationMs }) => [id, durationMs])).toEqual([
      ['50% #1/stream', 2000],
      ['Fast', 2500],
      ['slow', 2500],
    ]);
    expect(library.locate('50% #1/a.ts').role).toBe('segment');
  });

  it('is followed as files are added, replaced and removed', async () => {
    const { library, at, write, ids } = await setUp({});
    const listener = vi.fn();
    library.onChange(listener);
    write('a/b/index.m3u8', vod('1.ts'));
    await expect.poll(ids).toEqual(['a/b']);
    expect(listener).toHaveBeenCalled();

    fs.rmSync(at('a'), { recursive: true });
    write('a/b/index.m3u8', vod('1.ts', '2.ts'));
    await expect.poll(() => library.titles()[0]?.durationMs).toBe(4000);
    write('a/b/index.m3u8', vod('1.ts', '2.ts', '3.ts'));
    await expect.poll(() => library.titles()[0]?.durationMs).toBe(6000);

    fs.renameSync(at('a'), at('c'));
    await expect.poll(ids).toEqual(['c/b']);
    fs.rmSync(at('c/b/index.m3u8'));
    await expect.poll(ids).toEqual([]);
  });

  it('is rescanned for changes that no watcher sees', async () => {
    const { library, at } = await setUp({ 'a.m3u8': vod('1.ts') }, 20);
    fs.linkSync(at('a.m3u8'), at('../alias'));
    for (const count of [2, 3]) {
      fs.writeFileSync(at('../alias'), vod(...Array(count).fill('1.ts')));
      await expect.poll(() => library.titles()[0]?.durationMs).toBe(count * 2000);
    }
  });

  it('reports a broken manifest once, and keeps the other titles', async () => {
    const { write, ids, problems } = await setUp(
      { 'bad.mpd': '<MPD>\n<a>', 'a.m3u8': vod('1') },
      20,
    );
    write('bad.mpd', '<MPD>\n<a>');
    write('b.m3u8', vod('2'));
    await expect.poll(ids).toEqual(['a', 'b']);
    expect(problems).toEqual([expect.stringContaining('bad.mpd, line 2')]);
  });
});

describe('opening a file', () => {
  it('reaches only regular, visible files inside the folder', async () => {
    const { at, open, ids } = await setUp({
      '../out.m3u8': vod('1'),
      '.env': 'x',
      '.git/a': 'x',
      'd/a.m3u8': vod('1'),
    });
    const links = {
      'out.m3u8': '../out.m3u8',
      up: '..',
      env: '.env',
      loop: '.',
      'in.m3u8': 'd/a.m3u8',
    };
    for (const [name, target] of Object.entries(links)) fs.symlinkSync(target, at(name));
    execFileSync('mkfifo', [at('pipe.m3u8')]);
    const refused = [
      '../out.m3u8',
      'out.m3u8',
      'up/out.m3u8',
      at('d/a.m3u8'),
      '.env',
      'env',
      '.git/a',
      'd\\a.m3u8',
      'd/a.m3u8\0',
      'd',
      '',
      'pipe.m3u8',
      'x'.repeat(5000),
    ];
    for (const path of refused) expect(await open(path), path).toBeUndefined();
    expect(await open('in.m3u8')).toBeDefined();
    await expect.poll(ids).toEqual(['d/a', 'in']);
  });

  it.each([
    ['a.TS', 'x', 'video/mp2t'],
    ['a.M3U8', 'x', 'application/vnd.apple.mpegurl'],
    ['list', vod('a'), 'application/vnd.apple.mpegurl'],
    ['a.xml', '<?xml version="1.0"?><!-- c --><MPD >', 'application/dash+xml'],
    ['a.key', 'x', 'application/octet-stream'],
  ])('gives %s its media type', async (path, content, type) => {
    const { open } = await setUp({ [path]: content });
    expect((await open(path)).contentType).toBe(type);
  });

  it('keeps to its version when another is renamed over it', async () => {
    const { at, open } = await setUp({ 'a.ts': 'old one', new: 'new one!' });
    const asset = await open('a.ts');
    fs.renameSync(at('new'), at('a.ts'));
    expect(await text(asset.read(0, 2))).toBe('old');
    expect(await text(asset.read(4, 6))).toBe('one');
    expect((await open('a.ts')).etag).not.toBe(asset.etag);
  });

  it('fails rather than mix versions when rewritten in place', async () => {
    const { at, write, open } = await setUp({ 'a.ts': 'old' });
    fs.utimesSync(at('a.ts'), 1, 1);
    const asset = await open('a.ts');
    write('a.ts', 'new');
    await expect(text(asset.read(0, 2))).rejects.toThrow('rewritten');
  });
});
