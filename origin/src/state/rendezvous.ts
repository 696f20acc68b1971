/**
 * The origin that scores highest for `key` (Thaler and Ravishankar). When one comes or goes, only
 * the keys that it wins change hands. All origins must agree, so the hash is part of the format.
 */
export function rendezvous(origins: readonly string[], key: string): string {
  const seed = hash(0x811c9dc5, key);
  let [winner, best] = ['', -1];
  for (const origin of origins) {
    const score = hash(seed, origin);
    if (score > best || (score === best && origin < winner)) [winner, best] = [origin, score];
  }
  return winner;
}

function hash(seed: number, text: string): number {
  let value = seed;
  for (let index = 0; index < text.length; index++) {
    value = Math.imul(value ^ text.charCodeAt(index), 0x9e3779b1);
    value ^= value >>> 15;
  }
  return Math.imul(value, 0x85ebca6b) >>> 0;
}
