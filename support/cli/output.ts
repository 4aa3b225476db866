/**
 * Writes to stdout and resolves once the data has left, so awaiting it is back-pressure and the buffer may be reused.
 * Rejects when the reader has gone, which `runCommand` takes as a quiet end.
 */
export function writeOut(data: string | Uint8Array): Promise<void> {
  return new Promise((resolve, reject) => {
    process.stdout.write(data, (error) => (error ? reject(error) : resolve()));
  });
}
