import type { RequestHandler } from 'express';
import type { Info } from '../../../sdk/src/protocol/index.js';
import type { OriginContext } from './context.js';
import { answersDirectly } from './reports.js';

export function serveInfo({ settings, edges }: OriginContext): RequestHandler {
  return (request, response) => {
    const info: Info = {
      version: 1,
      paceUrl: 'pace',
      reportIntervalMs: settings.reportIntervalMs,
      reportOnSegments: answersDirectly(request, settings),
      forwardBufferMs: settings.forwardBufferMs,
      edges,
      roomsUrl: 'rooms',
    };
    response.set('Cache-Control', 'no-store').json(info);
  };
}
