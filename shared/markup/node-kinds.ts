// The DOM's numbers for node types.
export const ELEMENT = 1;
export const ATTRIBUTE = 2;
export const TEXT = 3;
export const INSTRUCTION = 7;
export const COMMENT = 8;
export const DOCUMENT = 9;

// An element's vocabulary steers HTML parsing. The XML that we write has no namespaces.
export const HTML = 0;
export const SVG = 1;
export const MATHML = 2;

export const ROOT = 0;
export const NO_NODE = -1;
