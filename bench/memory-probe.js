// Loaded into a measured process. `own` leaves out the pages of mapped files, which the system can take back.
import { existsSync, readFileSync, writeFileSync } from 'node:fs';

const STATUS = '/proc/self/status';
const peak = { heap: 0, own: 0 };

function sample() {
  peak.heap = Math.max(peak.heap, process.memoryUsage().heapTotal / 1e6);
  if (existsSync(STATUS))
    peak.own = Math.max(peak.own, /RssAnon:\s*(\d+)/.exec(readFileSync(STATUS, 'utf8'))[1] * 0.001024);
}

setInterval(sample, 100).unref();
process.on('exit', () => {
  sample();
  writeFileSync('memory.json', JSON.stringify({ ...peak, resident: process.resourceUsage().maxRSS * 0.001024 }));
});
