import { playSignals, type SignalsScenario } from './signals.js';
import { playSupervision, type SupervisionScenario } from './supervision.js';

export type Scenario = SignalsScenario | SupervisionScenario;

/** Plays a scenario through the public API, and gives its trace. */
export function play(scenario: Scenario): Promise<unknown[]> {
  switch (scenario?.kind) {
    case 'signals':
      return playSignals(scenario);
    case 'supervision':
      return playSupervision(scenario);
    default:
      throw new TypeError('expected a scenario whose kind is signals, supervision or statem');
  }
}
