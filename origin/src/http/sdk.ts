import type { RequestHandler } from 'express';
import { packageFile } from '../package-files.js';

export function serveSdk(): RequestHandler {
  const root = packageFile('dist');
  return (_, response) => response.sendFile('paceline.js', { root, maxAge: '5m' });
}
