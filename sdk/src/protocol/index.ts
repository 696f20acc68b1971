export * from './hint.js';
export * from './info.js';
export * from './query.js';
export * from './report.js';
export * from './tag.js';
