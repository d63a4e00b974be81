// The time of many edits of one page, to show that it grows in line with their number.
import { median } from './harness.ts';
import { cpuSeconds, parse } from './product.ts';

const ROUNDS = 5;
const ROW = '<li class=item><a href=/p/1>Thé</a> <b>12.50</b> <i>new</i>\n';

function editAll(edits: number): string {
  const page = parse(`<ul>${ROW.repeat(edits / 4)}</ul>`);
  const edit = page.edit();
  for (const item of page.css('li')) {
    const [link, , price, , badge] = item.children;
    edit.setAttribute(link, 'rel', 'nofollow').setText(price, '< 13').remove(badge).after(item, { html: '<li>more' });
  }
  return edit.html();
}

editAll(10_000);
for (const edits of [1000, 10_000, 100_000]) {
  const seconds = median(Array.from({ length: ROUNDS }, () => cpuSeconds(() => editAll(edits))));
  console.log(
    `${String(edits).padStart(6)} edits  ${Math.round(seconds * 1000)} ms  ${((seconds / edits) * 1e6).toFixed(1)} µs each`,
  );
}
