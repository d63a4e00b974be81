import fc from 'fast-check';

export const PLAIN_NAMES = 'a b i nobr p div li dd h1 form button table tr td caption col br pre head body html object';
const ODD_NAMES =
  'select option template svg math mi foreignObject title script textarea frameset o:p x_x0041_ é xml:lang';
const ODD_PIECES = [
  ...'< > </ /> = " \' & &amp &lt; &#0; &#8; &#13; &#xD800; &#xFFFF; &x; <!-- --> -- <![CDATA[ ]]> <? ?> <?p'.split(
    ' ',
  ),
  ...['<!DOCTYPE a [<!ENTITY x "<y>">]>', '<a ', ' xmlns:a=b', ' 1=2', ' a:b', ' xml:lang=x', ' xmlns'],
  ...['\0', '\v', '\f', '\r', '\r\n', '\t', '\uffff', '\ud800', '\ufeff', '😀'],
];

export function soup(names: string, pieces: string[]): fc.Arbitrary<string> {
  const tags = names.split(' ').flatMap((name) => [`<${name}>`, `</${name}>`, `<${name} id=1>`]);
  const piece = fc.oneof(fc.constantFrom(...tags), fc.constantFrom(...tags), fc.constantFrom(...pieces));
  return fc.array(piece, { maxLength: 40, size: 'max' }).map((all) => all.join(''));
}

export const anySoup = soup(`${PLAIN_NAMES} ${ODD_NAMES}`, [...ODD_PIECES, 'x', ' ']);
export const contentType = fc.constantFrom('text/html', 'application/xml');
