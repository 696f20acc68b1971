/** The discovery document, `/api/info`. Its addresses are relative to the document itself. */
export interface Info {
  version: 1;
  /** Where reports go when they cannot ride on a segment request. */
  paceUrl: string;
  /** The longest a playing viewer should go without a report. */
  reportIntervalMs: number;
  /** False behind an ordinary CDN, where a unique query would make every request a miss. */
  reportOnSegments: boolean;
  /** The length that players bring their forward buffer to, so that they fetch together. */
  forwardBufferMs: number;
  edges: EdgeInfo[];
  /** Where rooms are made, and below which each is joined. Absent if there are none. */
  roomsUrl?: string;
}

export interface EdgeInfo {
  name: string;
  url: string;
  /** A tag with the edge's own digit set, such as `0010`. */
  color?: string;
}

export function encodeInfoLink(infoUrl: string): string {
  return `<${infoUrl}>; rel="paceline"`;
}

/** The address of the discovery document in a `Link` header, as written there. */
export function decodeInfoLink(value: string | null | undefined): string | undefined {
  return /<([^<>]*)>[^<]*;\s*rel="?paceline(?![\w.-])/.exec(value ?? '')?.[1];
}
