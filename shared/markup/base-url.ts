import type { Tree } from './tree.ts';

/** The address that a page's relative links start from: its first `base`, or its own. */
export function baseUrlOf(tree: Tree, pageUrl: string | undefined): string | undefined {
  const href = tree
    .elementsNamed('base')
    .map((base) => tree.attribute(base, 'href'))
    .find((value) => value !== undefined);
  const base = href === undefined ? undefined : resolveUrl(href, pageUrl);
  return base === undefined || /^(data|javascript):/.test(base) ? pageUrl : base;
}

export function resolveUrl(reference: string, base: string | undefined): string | undefined {
  return URL.parse(reference, base)?.href;
}
