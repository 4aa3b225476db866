import type { Config, LoadReading } from '../config.js';
import type { Phase } from './pauses.js';

export interface Account {
  credit: number;
  flagged: boolean;
  /** What pauses have spent since the last calm sample. It comes back if no overload follows them. */
  onLoan?: number;
}

export interface Verdict extends Account {
  /** The highest priority to kill now. */
  kill: number | false;
  /** The time until the next sample. */
  delay: number;
}

/** The credit algorithm: what one sample does. However long a single pause is, it can only spend the credit. */
export function judge(account: Account, reading: LoadReading, phase: Phase, config: Config): Verdict {
  const { interval, busyInterval, killPriority, lagPerCredit } = config;
  const { flagged } = account;
  // The full credit may have been lowered since the last sample.
  const credit = Math.min(account.credit, config.credit);
  const { onLoan = 0 } = account;
  const unchanged: Verdict = { credit, flagged, kill: false, delay: interval };

  if (phase === 'calm') {
    if (credit === config.credit) return { ...unchanged, flagged: false };
    const earned = reading.utilization < config.coolUtilization ? 1 : 0;
    return { ...unchanged, credit: Math.min(config.credit, credit + onLoan + earned) };
  }
  if (!flagged && phase === 'catching_up') return { ...unchanged, onLoan, delay: busyInterval };
  const isExcused = !flagged && phase === 'pause';
  if (credit === 0 && !isExcused) {
    return { ...unchanged, flagged: true, kill: killPriority, delay: flagged ? interval : interval + busyInterval };
  }
  // A blocked loop gives few samples, so each is weighed by the time that it stands for.
  const cost = 1 + (lagPerCredit > 0 ? Math.floor(reading.lag / lagPerCredit) || 0 : 0);
  const kill = flagged ? killPriority : !isExcused && earlyKill(credit, config);
  const spent = Math.min(cost, credit);
  return { ...unchanged, credit: credit - spent, onLoan: isExcused ? onLoan + spent : 0, kill, delay: busyInterval };
}

/** Put as "not calm", so that a reading that is no number does not pass as healthy. */
export function isBusy({ lag, wait, runqLength, utilization }: LoadReading, config: Config): boolean {
  return !(
    lag <= config.maxLag &&
    wait <= config.maxWait &&
    runqLength <= config.maxRunqLength &&
    utilization <= config.maxUtilization
  );
}

function earlyKill(credit: number, config: Config): number | false {
  const { killPriority, earlyKillPriority, earlyKillPercent } = config;
  if (killPriority === false || earlyKillPriority === false) return false;
  return credit * 100 < earlyKillPercent * config.credit && Math.min(earlyKillPriority, killPriority);
}
