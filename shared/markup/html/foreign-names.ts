function byLowerCase(names: string): (name: string) => string {
  const spellings = new Map(names.split(/\s+/).map((name) => [name.toLowerCase(), name]));
  return (name) => spellings.get(name) ?? name;
}

// The tokenizer lower-cases every name. These get their capitals back inside SVG and MathML.

export const svgElementName = byLowerCase(
  `altGlyph altGlyphDef altGlyphItem animateColor animateMotion animateTransform clipPath feBlend feColorMatrix
   feComponentTransfer feComposite feConvolveMatrix feDiffuseLighting feDisplacementMap feDistantLight feDropShadow
   feFlood feFuncA feFuncB feFuncG feFuncR feGaussianBlur feImage feMerge feMergeNode feMorphology feOffset
   fePointLight feSpecularLighting feSpotLight feTile feTurbulence foreignObject glyphRef linearGradient
   radialGradient textPath`,
);

export const svgAttributeName = byLowerCase(
  `attributeName attributeType baseFrequency baseProfile calcMode clipPathUnits diffuseConstant edgeMode filterUnits
   glyphRef gradientTransform gradientUnits kernelMatrix kernelUnitLength keyPoints keySplines keyTimes lengthAdjust
   limitingConeAngle markerHeight markerUnits markerWidth maskContentUnits maskUnits numOctaves pathLength
   patternContentUnits patternTransform patternUnits pointsAtX pointsAtY pointsAtZ preserveAlpha preserveAspectRatio
   primitiveUnits refX refY repeatCount repeatDur requiredExtensions requiredFeatures specularConstant
   specularExponent spreadMethod startOffset stdDeviation stitchTiles surfaceScale systemLanguage tableValues targetX
   targetY textLength viewBox viewTarget xChannelSelector yChannelSelector zoomAndPan`,
);

export const mathAttributeName = byLowerCase('definitionURL');
