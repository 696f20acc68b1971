import { once } from 'node:events';
import express from 'express';
import fc from 'fast-check';
import { describe, expect, it, onTestFinished } from 'vitest';
import { membersOf } from '../../src/edge/fields.js';
import { targetOf } from '../../src/edge/target.js';
import { createEdge } from '../../src/index.js';
import { cmcd, hlsTitle, serve, startOrigin } from '../support/origin.js';
import { fileOf, kill, reserve, serveFile, startEdge, startPair, startUpstream } from './rig.js';

describe('what goes upstream', () => {
  it('keeps every byte of a signed URL but tag and CMCD, which are not in the key', async () => {
    const { get, seen } = await startPair(serveFile(fileOf(10)));
    const signed = '/a%2fb/%7Ec.ts?sig=a%2Bb+c%3d&&etag=1&x';
    await get(`${signed}&tag=0011&CMCD=sn%3D1`, { 'cmcd-request': 'sn=1', 'paceline-secret': 'x' });
    await get(`${signed.replace('?', '?tag=%%&')}`);
    expect(seen.map(({ url }) => url)).toEqual([signed]);
    expect(Object.keys(seen[0].headers).sort()).toEqual(['cdn-loop', 'connection', 'host', 'via']);
    expect(seen[0].headers).toMatchObject({ via: '1.1 paceline-a', 'cdn-loop': 'paceline-a' });
  });

  it('takes out of any query exactly what was added', () => {
    const parameters = fc.array(fc.stringMatching(/^[a-s%=+?/]{0,6}$/), { minLength: 1 });
    fc.assert(
      fc.property(parameters, fc.nat(), (own, at) => {
        const added = own.toSpliced(at % (own.length + 1), 0, 'tag=01', 'CMCD=v%3D2');
        expect(targetOf(`/a?${added.join('&')}`)).toBe(`/a?${own.join('&')}`);
      }),
    );
  });

  it('splits a list only between its members', () => {
    const member = fc.stringMatching(/^[a-z]{1,4}(="[a-z, ]{0,5}"|<[a-z,]{0,5}>)?$/);
    fc.assert(
      fc.property(fc.array(member), (all) => void expect(membersOf(all.join(' , '))).toEqual(all)),
    );
  });

  it("stays under the upstream's prefix", async () => {
    const upstream = await startUpstream(serveFile(fileOf(10)));
    const { get } = await startEdge(`${upstream.url}/videos/`);
    for (const path of ['/../x', '/a/%2E%2e/x', '/..%2fx', `${upstream.url}/x`]) {
      expect((await get(path)).status).toBe(400);
    }
    await get('/a..b');
    expect(upstream.seen.map(({ url }) => url)).toEqual(['/videos/a..b']);
  });

  it('answers 508 when upstreams form a loop', async () => {
    const place = await reserve();
    const { get } = await startEdge(place.url, {}, place);
    expect((await get('/a')).status).toBe(508);
  });
});

describe('what comes back', () => {
  it("neither forwards nor stores the upstream's hints", async () => {
    const headers = {
      'cmsd-dynamic': '"origin";paceline-mode=fast',
      'server-timing': 'paceline;desc="a, b", db;dur=3, paceline-tag;desc="01"',
      link: '</api/info>; rel="paceline", </next>; rel=preload',
    };
    const { get } = await startPair(serveFile(fileOf(10, { headers })));
    for (const answer of [await get('/a'), await get('/a')]) {
      expect(answer.headers['cmsd-dynamic']).toBeUndefined();
      expect(answer.headers['server-timing']).toMatch(/^db;dur=3, paceline-cache;desc="[^"]+"$/);
      expect(answer.headers.link).toBe('</next>; rel=preload');
    }
  });

  it('works under a prefix in Express, in front of an origin under another', async () => {
    const origin = await startOrigin(hlsTitle('film'), { mount: '/video' });
    const edge = createEdge({ upstream: `${origin.url}/video`, name: 'São Paulo' });
    onTestFinished(() => edge.close());
    const { get } = await serve(express().use('/cdn', edge));
    await get(`/cdn/media/film/0.ts?${cmcd('one', 1, 0)}`);
    const { headers } = await get(`/cdn/media/film/0.ts?${cmcd('two', 1, 0)}`);
    expect(headers['cache-status']).toMatch(/^paceline-S%c3%a3o%20Paulo; hit/);
    expect(headers.link).toBe('</cdn/api/info>; rel="paceline"');
    expect(headers['cmsd-dynamic']).toContain('paceline-sid="two"');
    expect(headers['cmsd-dynamic']).not.toContain('"one"');
    expect(headers['access-control-expose-headers']).toMatch(/Paceline-Tag.*Cache-Status/);
    expect(JSON.parse((await get('/cdn/api/info')).text).reportOnSegments).toBe(true);
    expect((await get('/cdn/healthz')).text).toBe('ok\n');
  });

  it('plays a cached title, manifest and all, with the origin down', async () => {
    const origin = await startOrigin(hlsTitle('film'));
    const { get } = await startEdge(origin.url);
    const manifest = await get('/media/film/index.m3u8');
    kill(origin);
    expect(await get('/media/film/index.m3u8')).toMatchObject({ status: 200, text: manifest.text });
  });

  it('keeps a redirect within the upstream on this edge', async () => {
    const upstream = await startUpstream((_, response) =>
      response.writeHead(302, { location: `${upstream.url}/videos/b?x=1` }).end(),
    );
    const { get } = await startEdge(`${upstream.url}/videos`);
    expect((await get('/a')).headers.location).toBe('/b?x=1');
  });

  it('listens by itself, on loopback, until closed', async () => {
    const edge = createEdge({ upstream: (await reserve()).url });
    const server = edge.listen();
    await once(server, 'listening');
    expect(server.address().address).toBe('127.0.0.1');
    await edge.close();
    await edge.close();
    expect(server.listening).toBe(false);
  });
});
