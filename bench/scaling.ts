import { execFileSync } from 'node:child_process';
import { convertAndQuery, cpuSeconds } from './product.ts';

const times = (count: number, piece: (index: number) => string) =>
  Array.from({ length: count }, (_, index) => piece(index)).join('');
const ROW = '<tr><td class="name"><a href="/p/1">Green tea &amp; rice</a></td><td>12.50</td></tr>\n';

/** Each shape at a scale of 1 and of 10. */
const SHAPES: Record<string, (scale: number) => string> = {
  'long table': (scale) => `<table>${ROW.repeat(12_000 * scale)}`,
  'wide table': (scale) => `<table><tr>${'<td>1'.repeat(50_000 * scale)}`,
  'deep nesting': (scale) => '<div class="content"><p>a</p>'.repeat(9000 * scale),
  'many attributes': (scale) => `<p${times(20_000 * scale, (i) => ` a${i}="b"`)}>`,
  'reopened formatting': (scale) => times(5000 * scale, (i) => `<p><b id=${i}></p>`),
};

/** Runs in a process of its own, so that the peak memory is this page's. */
function measure(shape: string, scale: number): string {
  const page = Buffer.from(SHAPES[shape](scale));
  let outcome = 'converted';
  const seconds = cpuSeconds(() => {
    try {
      convertAndQuery(page);
    } catch (error) {
      if ((error as Error).name !== 'LimitError') throw error;
      outcome = `refused (${(error as { limit: string }).limit})`;
    }
  });
  const figures = [
    `${(page.length / 1e6).toFixed(2)} MB`,
    `${Math.round(seconds * 1000)} ms`,
    `peak ${Math.round((process.resourceUsage().maxRSS * 1024) / 1e6)} MB`,
  ];
  return `${shape.padEnd(20)}${figures.map((figure) => figure.padStart(13)).join('')}  ${outcome}`;
}

const [shape, scale] = process.argv.slice(2);
if (shape) {
  console.log(measure(shape, Number(scale)));
} else {
  for (const name of Object.keys(SHAPES)) {
    for (const size of ['1', '10']) {
      execFileSync(process.execPath, [import.meta.filename, name, size], { stdio: 'inherit' });
    }
  }
}
