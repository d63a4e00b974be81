import type { Document, Element, Node } from '@xmldom/xmldom';
import { loadXmldom } from '../markup/libraries.cjs';
import { ATTRIBUTE, COMMENT, ELEMENT, TEXT } from '../markup/node-kinds.ts';
import type { Tree } from '../markup/tree.ts';
import { legalName } from '../markup/xml/legal.ts';

const XML_NAMESPACE = 'http://www.w3.org/XML/1998/namespace';

/** The document that xmldom would parse from the tree's XML. */
export function buildDom(tree: Tree): Document {
  const { DOMImplementation } = loadXmldom();
  const document = new DOMImplementation().createDocument(null, '');
  const built: Node[] = [document];
  for (let node = 1; node < tree.size; node++) {
    const parent = built[tree.parents[node]];
    if (tree.kinds[node] === ATTRIBUTE) {
      const name = legalName(tree.name(node));
      (parent as Element).setAttributeNS(name === 'xml:lang' ? XML_NAMESPACE : null, name, tree.value(node));
      built.push(parent);
    } else {
      built.push(parent.appendChild(createNode(document, tree, node)));
    }
  }
  return document;
}

function createNode(document: Document, tree: Tree, node: number): Node {
  switch (tree.kinds[node]) {
    case ELEMENT: {
      const name = legalName(tree.name(node));
      return document.createElementNS(name === 'xml:lang' ? XML_NAMESPACE : null, name);
    }
    case TEXT:
      return document.createTextNode(tree.value(node));
    case COMMENT:
      return document.createComment(tree.value(node));
    default:
      return document.createProcessingInstruction(legalName(tree.name(node)), tree.value(node));
  }
}
