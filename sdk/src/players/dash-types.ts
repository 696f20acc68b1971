/** The parts of dash.js's requests that the adapter uses. Its own types leave `customData` open. */
export interface DashRequest {
  url: string;
  headers?: Record<string, string>;
  customData: {
    /** The same object for every attempt, whereas an interceptor may copy what holds it. */
    request: {
      type: 'MPD' | 'MediaSegment' | 'InitializationSegment';
      retryAttempts: number;
      /** One for each piece of the body that has come. */
      traces: unknown[];
    };
    // dash.js sets these once the interceptors have run.
    abort?: () => void;
    onabort?: () => void;
    onloadend?: () => void;
  };
}

export interface DashResponse {
  request: DashRequest;
  /** Zero if no whole response came. */
  status: number;
  url?: string;
  headers?: Record<string, string>;
}

/** Feeds one source buffer. dash.js types these as `any`. */
export interface DashProcessor {
  getType(): string;
  getBuffer(): { getAllBufferRanges(): TimeRanges };
}
