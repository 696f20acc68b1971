export * from './hint.js';
export * from './info.js';
export * from './query.js';
export * from './read-report.js';
export * from './report.js';
export * from './retimed.js';
export * from './room.js';
export * from './tag.js';
