/** The decisions of an nginx cache, each a `map` from what a request or response says. */
import type { CachePlan } from './plan.js';
import { apiPaths, indent, lines, tagsWith } from './text.js';

/** A map removes one parameter. Ours are two, and an application may repeat each. */
const STRIP_PASSES = 4;
const OURS = '(?:tag|CMCD)(?:=[^&]*)?';

function map(source: string, name: string, ...entries: Parameters<typeof lines>): string {
  return `map ${source} $paceline_${name} {\n${indent(lines(...entries))}\n}`;
}

function keyMaps(): string {
  const passes = Array.from({ length: STRIP_PASSES }, (_, pass) => {
    const source = pass ? `$paceline_stripped_${pass}` : '$request_uri';
    return map(
      source,
      pass === STRIP_PASSES - 1 ? 'target' : `stripped_${pass + 1}`,
      `"~^([^?]*[?](?:[^&]*&)*?)${OURS}&(.*)$" $1$2;`,
      `"~^([^?]*)[?]${OURS}$" $1;`,
      `"~^([^?]*[?].*)&${OURS}$" $1;`,
      `default ${source};`,
    );
  });
  return lines('# The URL without tag and CMCD, one a pass. Every other byte stays.', passes);
}

function admissionMaps({ color }: CachePlan): string {
  return lines(
    "# The origin's word decides what is stored, never the tag in a request.",
    map(
      '$upstream_http_paceline_tag',
      'refused',
      'volatile;',
      color ? [`'~^"${tagsWith(color)}"' 0;`, 'default 1;'] : 'default 0;',
    ),
    map(
      '$upstream_http_paceline_tag',
      'timing',
      `'~^"([01]+)"' 'paceline-tag;desc="$1"';`,
      'default "";',
    ),
  );
}

function routeMaps({ color, peers, upstream }: CachePlan): string {
  return lines(
    '# A miss whose tag lacks our color goes to the nearest peer that has it, unless a peer sent it.',
    map('$request_uri', 'tag', '"~[?](?:.*&)?tag=([^&]*)" $1;', 'default "";'),
    map(
      '"$http_cdn_loop $paceline_tag"',
      'peer',
      '"~paceline" "";',
      color !== undefined && [`"~ ${tagsWith(color)}$" "";`],
      peers.map((peer) => `"~ ${tagsWith(peer.color)}$" ${peer.id};`),
      'default "";',
    ),
    map(
      '$paceline_peer',
      'host',
      peers.map(({ id, host }) => `${id} "${host}";`),
      `default "${upstream.host}";`,
    ),
    map('$paceline_target', 'joint', '"~[?]" "&";', 'default "?";'),
  );
}

function laneMaps({ color, upstream }: CachePlan): string {
  return lines(
    '# Waiting for another fetch pays only if its answer will be stored.',
    map(
      '"$paceline_peer $paceline_tag $uri"',
      'source',
      '"~^paceline" peer;',
      '"~*[.](m3u8|mpd)$" alone;',
      color !== undefined && [
        `"~^ ${tagsWith(color)} " shared;`,
        `"~^ [01]{${color.length}} " alone;`,
      ],
      'default shared;',
    ),
    map('$http_range', 'extent', '"" whole;', 'default sliced;'),
    '# Only a GET or HEAD with no credentials, outside the API, meets the cache.',
    map(
      '"$request_method:$http_authorization:$request_uri"',
      'lane',
      `"~*^(?:GET|HEAD)::(?!${apiPaths(upstream).slice(1)})/" $paceline_source-$paceline_extent;`,
      'default pass;',
    ),
  );
}

function headerMaps({ token }: CachePlan): string {
  return lines(
    '# These tell the origin to have reports sent to /api/pace, and tell us of loops.',
    map('$http_via', 'via', `"" "1.1 ${token}";`, `default "$http_via, 1.1 ${token}";`),
    map('$http_cdn_loop', 'loop', `"" "${token}";`, `default "$http_cdn_loop, ${token}";`),
    map('$http_upgrade', 'connection', '"" "";', 'default upgrade;'),
    map('$upstream_cache_status', 'status', 'HIT hit;', 'default fwd=miss;'),
  );
}

export function nginxMaps(plan: CachePlan): string {
  const sections = [keyMaps, admissionMaps, routeMaps, laneMaps, headerMaps];
  return sections.map((section) => section(plan)).join('\n\n');
}
