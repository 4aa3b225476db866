import { isIP, type Socket } from 'node:net';
import { connect, createSecureContext, type PeerCertificate, type SecureContextOptions } from 'node:tls';
import { summarize, WhitebeamError } from '../../../base/errors.js';

/**
 * Encrypts distribution, as Erlang's `-proto_dist inet_tls` does. Each side must show a certificate that the other's
 * `ca` has signed. Node's other options for a TLS context, such as `passphrase` and `crl`, can be given too.
 */
export interface ErlangTls extends SecureContextOptions {
  /** This node's certificate, as PEM. */
  cert: NonNullable<SecureContextOptions['cert']>;
  /** Its private key, as PEM. */
  key: NonNullable<SecureContextOptions['key']>;
  /** The only authorities that are trusted, as PEM. */
  ca: NonNullable<SecureContextOptions['ca']>;
  /** Replaces the check that a node which is dialled has the host of its name in its certificate. */
  checkServerIdentity?: (host: string, certificate: PeerCertificate) => Error | undefined;
}

/** Refuses settings that could not work, without showing their values. */
export function checkTls(tls: ErlangTls): void {
  for (const part of ['cert', 'key', 'ca'] as const) {
    if ([tls[part]].flat().some((pem) => !pem || (typeof pem === 'string' && !pem.includes('-----BEGIN')))) {
      throw new WhitebeamError('badarg', `connectErlang: tls.${part} must be the contents of a PEM file`);
    }
  }
  try {
    createSecureContext(tls);
  } catch (cause) {
    throw new WhitebeamError('badarg', `connectErlang: tls cannot be used: ${summarize(cause)}`, { cause });
  }
}

export function connectTls(tls: ErlangTls, host: string, port: number): Socket {
  return connect({ ...tls, host, port, rejectUnauthorized: true, ...(!isIP(host) && { servername: host }) });
}
