export { erlangFigure, nameErlang } from './erlang.js';
export { bytesEach, median, peakMegabytes, rate, seconds } from './measure.js';
export { configureNginx, startNginx, type Nginx, type NginxOptions, type NginxSetup } from './nginx.js';
export { freePort, isListening } from './ports.js';
export type { Contestant, Context, Figures, Suite, Target, Workload } from './suite.js';
