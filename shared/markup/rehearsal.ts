/** The kinds of markup, sound and broken, that pages commonly hold. No result depends on it. */
const PAGE = `<!doctype html><html><head><meta charset=utf-8><title>a &amp; b</title><link a="b"/><style>a>b{}</style>
<script><!-- a<b </a> <script></script> --></script><noscript></noscript></head>\r
<body a='b' c = d e e="&amp;&copy=1'" / ><!-- a -- b >\r\n--><![if]><?x?>
<h1 a="<">&nbsp;&#160;&#150;&#8217;&#x1F600;&#xA0;&#9&hellip;&x; & < \uff01</h2>
<div><p>a<p><b c=d><i>b</b>c</i><a href=a&b><img><a>x</a><br></br></p></p></span>
<ul><li>a<li><span>b</span></li></ul><dl><dt><dd></dl><hr><pre>\na</pre><iframe></iframe><object><param></object>
<form><input type=hidden><select><option>a<option>b</select><textarea>\n</textarea><button></button></form>
<table><form><input type=hidden>a<b><tr> <p></p><script></script><td><font><font><font><font>a<th></td></tr></table>
<b><div></b></div><svg><g a=b> <g/></g></svg></div></body>\n</html>\n`;
/** Deep enough that the stack of open elements has to grow. */
const DEEP_END = '<div>'.repeat(70);
/** V8 takes no notes on a function's first few calls. */
const REPEATS = 6;

let pagesSeen = 0;

/**
 * V8 compiles only the branches that it has seen taken, and starts again each time a page takes another. Converting a
 * little of everything first spares most of that. It waits for the second page, since many processes read only one.
 */
export function rehearseOnce(convert: (page: string) => unknown): void {
  if (++pagesSeen !== 2) return;
  for (let i = 0; i < REPEATS; i++) convert(PAGE + DEEP_END);
}
