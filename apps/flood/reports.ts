// Flood's three reports, to the character, for the scripts that read them.
import type { ReportType } from './extensions.js';

export const simple: ReportType = (print) => {
  let [passed, failed] = [0, 0];
  return {
    request({ ok, url }) {
      if (ok) passed++;
      else failed++;
      print(`${verdict(ok)} ${url}`);
    },
    end: () =>
      print(
        `Report Follows ------------\n #OK      - ${passed}\n #FAILED  - ${failed}\n Total ---- ${passed + failed}`,
      ),
  };
};

export const easy: ReportType = (print) => ({
  request: ({ begin, connect, write, read, close, ok, farmer, url }) =>
    print(`${begin} ${connect} ${write} ${read} ${close} ${verdict(ok)} ${farmer} ${url}`),
});

export const relativeTimes: ReportType = (print) => ({
  request: ({ begin, connect, write, read, close, ok, farmer, url }) =>
    print(
      `${begin} ${connect - begin} ${write - begin} ${read - begin} ${close - begin} ${verdict(ok)}  ${farmer} ${url}`,
    ),
});

function verdict(ok: boolean): string {
  return ok ? 'OK' : 'FAIL';
}
