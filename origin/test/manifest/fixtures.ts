import { readManifest, tagManifest } from '../../src/manifest/index.js';

export const url = 'http://origin.test/media/film/list?token=a%3Fb';

export const tag = (text, options = {}) =>
  tagManifest(Buffer.from(text), { name: 'film/list', url, tag: '0011', ...options }).toString();

export const read = (text) =>
  readManifest(Buffer.from(text), { name: 'film/list', url, root: 'http://origin.test/media/' });

/** Fixtures mark each place for a tag with `^`, or with `+^` where a query is already there. */
export const plain = (marked) => marked.replace(/\+?\^/g, '');
export const expected = (marked, ampersand = '&') =>
  marked.replaceAll('+^', `${ampersand}tag=0011`).replaceAll('^', '?tag=0011');

export const playlist = (...lines) => ['#EXTM3U', ...lines, ''].join('\n');

export const vod = (...segments) =>
  playlist(...segments.flatMap((segment) => ['#EXTINF:2,', segment]), '#EXT-X-ENDLIST');

export const mpd = (body, attributes = 'mediaPresentationDuration="PT6S"') =>
  `<?xml version="1.0"?>\n<MPD xmlns="urn:mpeg:dash:schema:mpd:2011" ${attributes}>\n${body}\n</MPD>\n`;

export const period = (body, attributes = '') =>
  `<Period ${attributes}><AdaptationSet mimeType="video/mp4">${body}</AdaptationSet></Period>`;

export const representation = (body = '', id = 'v') =>
  `<Representation id="${id}" bandwidth="800">${body}</Representation>`;
