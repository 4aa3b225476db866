/** Why a request failed. */
export interface Failure {
  /** A short name to count by, such as `refused`, `timeout` or `status_500`. */
  readonly cause: string;
  readonly message: string;
}

/** Names an error of the network, of TLS or of the response's parser. */
export function nameFailure(error: Error, hasHead: boolean): Failure {
  const first = error instanceof AggregateError ? (error.errors[0] as Error) : error;
  const { code = '' } = first as { code?: string };
  const message = first.message.trim() || code;
  const isCut = code === 'UND_ERR_SOCKET' || /Invalid EOF/.test(message);
  if (hasHead && isCut) return { cause: 'truncated', message: 'the connection closed before the body ended' };
  if (first.name === 'HTTPParserError' || /^bad (response|upgrade)/.test(message)) {
    return { cause: 'bad_response', message };
  }
  if (/CERT|SIGNATURE|ISSUER/.test(code)) return { cause: 'certificate', message };
  return { cause: CAUSES[code] ?? (/^ERR_(SSL|TLS)|^EPROTO$/.test(code) ? 'tls' : 'network'), message };
}

const CAUSES: Record<string, string> = {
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
  ETIMEDOUT: 'timeout',
  UND_ERR_HEADERS_OVERFLOW: 'too_large',
  UND_ERR_RES_CONTENT_LENGTH_MISMATCH: 'truncated',
  UND_ERR_SOCKET: 'closed',
};
