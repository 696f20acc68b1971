export { nginxConfig, type NginxOptions } from './nginx.js';
export { type CachePlan, EXPORT_DEFAULTS, type ExportOptions, planCache } from './plan.js';
export { varnishConfig } from './varnish.js';
