// Few runs need these, and reading a page never waits, so `import()` cannot load them on demand. `require` can, and
// bundlers follow it here.
exports.loadXmldom = () => require('@xmldom/xmldom');
exports.loadPapaParse = () => require('papaparse');
exports.loadRe2 = () => require('re2js');
