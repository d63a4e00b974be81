export function loadXmldom(): typeof import('@xmldom/xmldom');
export function loadPapaParse(): typeof import('papaparse');
export function loadRe2(): typeof import('re2js', { with: { 'resolution-mode': 'import' }});
