import { UsageError } from '../../../support/cli/index.js';
import { pack } from '../wacz/pack.js';
import { refuseExisting } from './common.js';

export interface PackFlags {
  output: string;
  title?: string;
  description?: string;
}

export function packFiles(files: string[], { output, ...about }: PackFlags, signal: AbortSignal): Promise<void> {
  if ([output, ...files].includes('-')) throw new UsageError('expected the names of files, found -');
  refuseExisting(output);
  return pack(output, files, { ...about, signal });
}
