export { Ffmpeg, type FfmpegOptions, fileArg, type RunOptions } from './ffmpeg.js';
export { type CachedFile, FileCache, type MakeFile } from './file-cache.js';
