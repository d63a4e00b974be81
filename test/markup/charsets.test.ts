import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { createSinglebyteEncoder } from '@exodus/bytes/single-byte.js';
import { describe, expect, test } from 'vitest';
import { packRules, unpackRules } from '../../shared/crawl/store/stored-rules.ts';
import { defineRules, extract, load, parse } from '../../shared/index.ts';
import { withOverrides } from '../../shared/rules/overrides.ts';
import { COMMAND, jsonLines, startScript } from '../support/command.ts';
import { crawlWith, scratchFolder } from '../support/local-crawl.ts';
import { hasPublicData, publicData } from '../support/public-data.ts';
import { serveSite } from '../support/site.ts';

const RUSSIAN = 'Зелёный чай с жасмином и доставкой по городу';
const encode = (text: string, charset: string) => Buffer.from(createSinglebyteEncoder(charset)(text));
const UNDECLARED = encode(`<p>${RUSSIAN}`, 'windows-1251');
const MISDECLARED = encode(`<meta charset=utf-8><p>${RUSSIAN}`, 'windows-1251');
const pages = { page: { fields: { text: 'p' } } };

describe('guessing', () => {
  test.each([
    ['windows-1251', RUSSIAN],
    ['koi8-r', RUSSIAN],
    ['windows-1250', 'Zielona herbata z jaśminem, świeża i pachnąca, wysyłka już dziś'],
    ['windows-1254', 'Yeşil çay ve yasemin, bugün kapınıza kadar ücretsiz gönderiyoruz'],
    ['windows-1252', 'Il tè verde è già qui, però costa £5'],
    ['windows-1252', '“Tea” – it’s €5'],
  ])('finds %s in %j', (charset, text) => {
    const page = parse(encode(`<script>${'var tea = 1;'.repeat(9000)}</script><p>${text}`, charset));
    expect([page.text(), page.isEncodingGuessed]).toEqual([text, true]);
  });

  test('finds Shift_JIS', () =>
    expect(parse(Buffer.from('93fa967b82cc82a8928382f082a893cd82af82b582dc82b7', 'hex')).text()).toBe(
      '日本のお茶をお届けします',
    ));

  test('a stray byte in UTF-8 loses only itself', () => {
    const json = Buffer.concat([Buffer.from('{"a":"thé","b":"x'), Buffer.of(0xe9), Buffer.from('y"}')]);
    expect(parse(json, { contentType: 'application/json' }).source).toBe('{"a":"thé","b":"x\ufffdy"}');
  });

  test.each([Buffer.from('<p>thé'), Buffer.from('<p>tea'), MISDECLARED])('is not needed for %s', (bytes) =>
    expect(parse(bytes).isEncodingGuessed).toBe(false),
  );

  const unpacked = (...path: string[]) => gunzipSync(readFileSync(publicData(...path)));

  test.skipIf(!hasPublicData)('gets 95% of real legacy texts', () => {
    const cases = jsonLines(readFileSync(publicData('charsets/expected.jsonl'), 'utf8'));
    const wrong = cases.filter(({ file, encoding }) => parse(unpacked('charsets', file)).encoding !== encoding);
    expect(wrong.length / cases.length, JSON.stringify(wrong)).toBeLessThanOrEqual(0.05);
  });

  test.skipIf(!hasPublicData)('keeps 99% of real Western pages', () => {
    const files = readdirSync(publicData('pages')).filter((file) => file.endsWith('.gz'));
    const western = files.map((file) => {
      const text = unpacked('pages', file)
        .toString()
        .replace(/charset|encoding/gi, '');
      return parse(encode(text.replace(/[^\p{ASCII}\xa0-\xff€‘’“”•–—…™œŠšŽž]/gu, '?'), 'windows-1252'));
    });
    const wrong = western.filter(({ encoding }) => encoding !== 'windows-1252');
    expect(wrong.length / western.filter((page) => page.isEncodingGuessed).length).toBeLessThanOrEqual(0.01);
  });
});

describe('a stated charset', () => {
  test('overrides the header and the page, but not a byte order mark', async () => {
    expect((await load(MISDECLARED, { charset: 'cp1251', contentType: 'text/html; charset=utf-8' })).text()).toBe(
      RUSSIAN,
    );
    expect(parse(Buffer.from('\ufeffthé'), { charset: 'cp1251' }).text()).toBe('thé');
  });

  test("is the rule's in extract, unless the page was given one", () => {
    const rules = (charset: string) => defineRules({ start: 'https://a.example', charset, pages });
    expect(extract(parse(MISDECLARED), rules('windows-1251')).records[0].text).toBe(RUSSIAN);
    expect(extract(parse(MISDECLARED, { charset: 'windows-1251' }), rules('big5')).records[0].text).toBe(RUSSIAN);
  });

  test('is stored with a crawl that overrides it', () => {
    const rules = withOverrides(defineRules({ start: 'https://a.example', pages }), { charset: 'gbk' });
    expect(unpackRules(JSON.parse(JSON.stringify(packRules(rules)))).charset).toBe('gbk');
  });

  test('has to exist', () => {
    expect(() => parse('', { charset: 'klingon' })).toThrow('There is no charset klingon');
    expect(() => defineRules({ start: 'https://a.example', charset: 'klingon', pages })).toThrow('a charset such as');
  });
});

test('a crawl warns of a guess, and not once its rule states the charset', async () => {
  const { url } = await serveSite({ '/guessed': UNDECLARED, '/wrong': MISDECLARED });
  const guessed = await crawlWith({ start: `${url}/guessed`, pages });
  expect(guessed.records[0].text).toBe(RUSSIAN);
  expect(guessed.status.warnings).toEqual([expect.stringContaining('guessed to be windows-1251')]);
  const stated = await crawlWith({ start: [`${url}/guessed`, `${url}/wrong`], charset: 'windows-1251', pages });
  expect([stated.records.map(({ text }) => text), stated.status.warnings]).toEqual([[RUSSIAN, RUSSIAN], []]);
});

test('a command warns of a guess, and takes --charset', async () => {
  const file = join(scratchFolder(), 'page.html');
  writeFileSync(file, UNDECLARED);
  const text = (...flags: string[]) => startScript(COMMAND, ['text', file, ...flags]).ended;
  expect(await Promise.all([text(), text('--charset', 'cp1251'), text('--charset', 'klingon')])).toMatchObject([
    { stdout: `${RUSSIAN}\n`, stderr: expect.stringContaining('guessed to be windows-1251') },
    { stdout: `${RUSSIAN}\n`, stderr: '' },
    { code: 2, stderr: expect.stringContaining('There is no charset klingon') },
  ]);
});
