/** A live web page about a running service, its metrics for Prometheus, and its supervision trees as Mermaid text. */
export { application } from './application.js';
export { formatMermaid } from './mermaid.js';
export { formatMetrics } from './metrics.js';
export { type Observer, type ObserverOptions, startObserver } from './start.js';
