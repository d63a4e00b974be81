import type { Tree } from '../../markup/tree.ts';

const NAMING_ATTRIBUTES = ['name', 'property', 'itemprop', 'http-equiv'];

/** The contents of the `meta` elements of one name, such as `description` or OpenGraph's `og:title`. */
export function readMeta(tree: Tree, name: string): string[] {
  return tree
    .elementsNamed('meta')
    .filter((meta) =>
      NAMING_ATTRIBUTES.some((attribute) => tree.attribute(meta, attribute)?.toLowerCase() === name.toLowerCase()),
    )
    .flatMap((meta) => tree.attribute(meta, 'content')?.trim() ?? []);
}
