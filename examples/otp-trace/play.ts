import { type OverlapScenario, playOverlap } from './overlap.js';
import { playSignals, type SignalsScenario } from './signals.js';
import { playStatem, type StatemScenario } from './statem.js';
import { playSupervision, type SupervisionScenario } from './supervision.js';

export type Scenario = SignalsScenario | SupervisionScenario | OverlapScenario | StatemScenario;

/** Plays a scenario through the public API, and gives its trace. */
export function play(scenario: Scenario): Promise<unknown[]> {
  switch (scenario?.kind) {
    case 'signals':
      return playSignals(scenario);
    case 'supervision':
      return playSupervision(scenario);
    case 'overlap':
      return playOverlap(scenario);
    case 'statem':
      return playStatem(scenario);
    default:
      throw new TypeError('expected a scenario whose kind is signals, supervision, overlap or statem');
  }
}
