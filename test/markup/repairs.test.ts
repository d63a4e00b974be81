import { describe, expect, it } from 'vitest';
import { parse } from '../../shared/page/page.ts';

const HEAD = '<!doctype html><html><head><title>t</title></head><body>\n';
const repairsOf = (body: string) =>
  parse(`${HEAD}${body}</body></html>`).repairs.map(
    ({ line, column, code, severity }) => `${line}:${column} ${code} ${severity}`,
  );

describe('repairs', () => {
  it('lists nothing for a page that is already XML', () => {
    expect(repairsOf('<p class="a">b &amp; c<br/></p><svg><clipPath></clipPath><g/></svg>')).toEqual([]);
  });

  it.each([
    ['<div><span>a</div>', '2:6 end-tag-added error'],
    ['<ul><li>a</ul>', '2:5 end-tag-added note'],
    ['a</span>', '2:2 stray-end-tag error'],
    ['<h1>a</h2>', '2:6 tag-renamed error'],
    ['<td>', '2:1 stray-start-tag error'],
    ['<!doctype html>', '2:1 stray-doctype error'],
    ['<table><tr></tr></table>', '2:8 element-implied note'],
    ['<table><b></b></table>', '2:8 element-moved error'],
    ['<br>', '2:1 void-element-closed note'],
    ['<div/></div>', '2:1 self-closing-ignored error'],
    ['<b></b id="a">', '2:4 end-tag-attributes error'],
    ['<b / id="a"></b>', '2:4 stray-slash error'],
    ['<b id=a></b>', '2:4 attribute-unquoted note'],
    ['<b id=a"b></b>', '2:4 attribute-unquoted error'],
    ['<b hidden></b>', '2:4 attribute-valueless note'],
    ['<b id="a" id="b"></b>', '2:11 attribute-repeated error'],
    ['<b id="a"lang="b"></b>', '2:10 attribute-space-missing error'],
    ['<svg xmlns="a"></svg>', '2:6 namespace-dropped note'],
    ['<b @click="a"></b>', '2:4 illegal-name note'],
    ['a\x01', '2:2 illegal-character error'],
    ['a\f', '2:2 form-feed note'],
    ['a & b', '2:3 bare-ampersand note'],
    ['a < b', '2:3 bare-less-than error'],
    ['&nbsp;', '2:1 html-entity note'],
    ['&tea;', '2:1 unknown-entity error'],
    ['&amp b', '2:1 missing-semicolon error'],
    ['&#xD800;', '2:1 bad-character-reference error'],
    ['<?php a ?>', '2:1 bogus-comment error'],
    ['<!-- a --!>', '2:1 malformed-comment error'],
    ['<!-- a -- b -->', '2:1 comment-dashes note'],
  ])('finds in %j just %s', (body, repair) => {
    expect(repairsOf(body)).toEqual([repair]);
  });

  it('reports misnested formatting and a file that is cut short', () => {
    expect(repairsOf('<b><p>a</b></p>')).toContain('2:8 misnested-formatting error');
    expect(repairsOf('<!-- a')).toContain('2:1 cut-short error');
  });

  it('counts places in UTF-16 units of the decoded text, across any line ending', () => {
    const { repairs } = parse(Buffer.from('<p>\r\né\r😀</i>'), { contentType: 'text/html; charset=utf-8' });
    expect(repairs.filter(({ severity }) => severity === 'error')).toEqual([
      {
        code: 'stray-end-tag',
        severity: 'error',
        message: '</i> closes nothing here and was dropped',
        line: 3,
        column: 3,
        offset: 9,
      },
    ]);
  });

  it('says when the charset was guessed', () => {
    expect(parse(Buffer.from('é')).repairs[0]).toMatchObject({ code: 'charset-guessed', severity: 'note' });
    expect(parse(Buffer.from('é ', 'latin1')).repairs[0]).toMatchObject({ code: 'charset-guessed', severity: 'error' });
  });

  it('holds XML input to the rules of XML', () => {
    expect(parse('<rss a=b></rss>').repairs).toMatchObject([{ code: 'attribute-unquoted', severity: 'error' }]);
    expect(parse('<?xml version="1.0"?>\n<rss xmlns:dc="a"><dc:x/><![CDATA[<]]></rss>\n').repairs).toEqual([]);
  });
});
