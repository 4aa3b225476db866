/** Why a request failed. */
export interface Failure {
  /** A short name to count by, such as `refused`, `timeout` or `status_500`. */
  readonly cause: string;
  readonly message: string;
}

/** Names an error of the network, of TLS or of HTTP/2. */
export function nameFailure(error: Error): Failure {
  const first = error instanceof AggregateError ? (error.errors[0] as Error) : error;
  const { code = '', reason } = first as { code?: string; reason?: unknown };
  // OpenSSL's own message is a line of addresses and file names around the reason.
  const message = code.startsWith('ERR_SSL') && typeof reason === 'string' ? reason : first.message.trim() || code;
  if (/CERT|SIGNATURE|ISSUER|UNKNOWN_CA/.test(code)) return { cause: 'certificate', message };
  return { cause: CAUSES[code] ?? (/^ERR_(SSL|TLS)|^EPROTO$/.test(code) ? 'tls' : 'network'), message };
}

const CAUSES: Record<string, string> = {
  EADDRINUSE: 'out_of_ports',
  EADDRNOTAVAIL: 'out_of_ports',
  EAI_AGAIN: 'dns',
  ECONNREFUSED: 'refused',
  ECONNRESET: 'reset',
  EHOSTUNREACH: 'unreachable',
  EMFILE: 'out_of_files',
  ENETUNREACH: 'unreachable',
  ENFILE: 'out_of_files',
  ENOTFOUND: 'dns',
  EPIPE: 'reset',
  ERR_HTTP2_ERROR: 'bad_response',
  ERR_HTTP2_SESSION_ERROR: 'reset',
  ERR_HTTP2_STREAM_ERROR: 'reset',
  ETIMEDOUT: 'timeout',
  proxy: 'proxy',
};
