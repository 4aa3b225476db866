import { readFileSync } from 'node:fs';
import { isIP } from 'node:net';
import tls, { type ConnectionOptions, type SecureContext } from 'node:tls';
import type { ConnectOptions } from './options.js';

/** Making one reads every root certificate, so all the connections of a thread share it. */
export function createTlsContext({ ca, cert, key = cert }: Pick<ConnectOptions, 'ca' | 'cert' | 'key'>): SecureContext {
  // Node's `ca` takes the place of all that it trusts by default.
  return tls.createSecureContext({ ca: ca?.length ? [...trustedByDefault(), ...ca] : undefined, cert, key });
}

/**
 * The options that ask `host` for the site which a Host header names, so that one machine behind a name can be reached
 * by its address. The certificate may be for either, as the user named both.
 */
export function identityOptions(host: string, site: string | undefined): ConnectionOptions {
  const servername = [site, host].find((name) => name && !isIP(name))?.replace(/\.$/, '');
  return {
    servername,
    checkServerIdentity(_, certificate) {
      const mismatch = tls.checkServerIdentity(site ?? host, certificate);
      return mismatch && tls.checkServerIdentity(host, certificate) && mismatch;
    },
  };
}

function trustedByDefault(): readonly string[] {
  const { getCACertificates } = tls as { getCACertificates?: (type: 'default') => string[] };
  if (getCACertificates) return getCACertificates('default');
  const extra = process.env.NODE_EXTRA_CA_CERTS;
  try {
    return extra ? [...tls.rootCertificates, readFileSync(extra, 'utf8')] : tls.rootCertificates;
  } catch {
    // Node warned of that file when it started.
    return tls.rootCertificates;
  }
}
