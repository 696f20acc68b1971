import { readdirSync } from 'node:fs';
import { get } from 'node:http';
import { join } from 'node:path';

export const filesIn = (folder, suffix = '.pce') =>
  readdirSync(folder, { recursive: true })
    .filter((path) => path.endsWith(suffix))
    .map((path) => join(folder, path));

/** Every byte that arrives, even of a response that is cut. `onBytes` is told of the first. */
export function download(url, headers = {}, onBytes = () => undefined) {
  return new Promise((resolve) => {
    const request = get(url, { headers, agent: false }, (response) => {
      const chunks = [];
      response.on('data', (chunk) => chunks.push(chunk)).once('data', onBytes);
      response.on('error', () => undefined);
      response.on('close', () =>
        resolve({
          status: response.statusCode,
          isWhole: response.complete,
          isHit: /; hit/.test(response.headers['cache-status']),
          body: Buffer.concat(chunks),
        }),
      );
      request.removeAllListeners('error').on('error', () => undefined);
    });
    request.on('error', () => resolve({ isWhole: false, body: Buffer.alloc(0) }));
  });
}

/** How a download compares with the bytes it should have. Only `wrong` is never allowed. */
export function verdictOn({ status, isWhole, body }, expected) {
  if (status >= 500) return 'refused';
  if (isWhole) return body.equals(expected) ? 'exact' : 'wrong';
  return body.equals(expected.subarray(0, body.length)) ? 'cut' : 'wrong';
}
