export * from './fields.js';
export * from './fragment-flags.js';
export * from './walk.js';
export * from './write.js';
