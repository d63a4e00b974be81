const CLOCK = /(?<![\d:+])(\d{1,2})(?:[:h](\d{2})(?::(\d{2})([.,]\d+)?)?|(?= ?[ap]\.?m\b))(?: ?([ap])\.?m\b\.?)?/i;
const OFFSET = /^ ?(GMT|UTC)?([+-])(\d{1,2})(:?)(\d{2})?(?![\d:])/i;
const ZONE_NAME = /^ ?([a-z]{1,4})\b/i;
/** RFC 5322's zone names, and a few others that have one meaning. */
const ZONES = new Map(
  Object.entries({
    Z: 'Z UT UTC GMT',
    '-04:00': 'EDT',
    '-05:00': 'EST CDT',
    '-06:00': 'CST MDT',
    '-07:00': 'MST PDT',
    '-08:00': 'PST',
    '+01:00': 'CET',
    '+02:00': 'CEST EET',
    '+03:00': 'EEST',
    '+09:00': 'JST KST',
  }).flatMap(([offset, names]) => names.split(' ').map((name) => [name, offset])),
);

/** Takes the time of day out of a text. `time` is its ISO form: empty if there is none, undefined if impossible. */
export function splitTime(text: string): { time: string | undefined; rest: string } {
  const clock = CLOCK.exec(text);
  if (!clock) return { time: '', rest: text };
  const [written, hours, minutes = '00', seconds, fraction = '', half] = clock;
  const before = text.slice(0, clock.index);
  const after = text.slice(clock.index + written.length);
  const { zone, length } = readZone(after, seconds !== undefined || /\dT$/i.test(before));
  const hour = half ? (Number(hours) % 12) + (half.toLowerCase() === 'p' ? 12 : 0) : Number(hours);
  const isPossible = Number(hours) < 24 && Number(minutes) < 60 && Number(seconds ?? 0) <= 60 && zone !== undefined;
  const time = `T${String(hour).padStart(2, '0')}:${minutes}:${seconds ?? '00'}${fraction.replace(',', '.')}${zone}`;
  return { time: isPossible ? time : undefined, rest: `${before} ${after.slice(length)}` };
}

function readZone(text: string, isTimestamp: boolean): { zone: string | undefined; length: number } {
  const offset = OFFSET.exec(text);
  if (!offset) {
    const name = ZONE_NAME.exec(text);
    const zone = ZONES.get(name?.[1].toUpperCase() ?? '');
    return name && zone ? { zone, length: name[0].length } : { zone: '', length: 0 };
  }
  const [{ length }, base, sign, hours, colon, minutes] = offset;
  // In "10:00-12:00" the second time ends a range.
  if (sign === '-' && !base && !isTimestamp && (colon || !minutes)) return { zone: '', length };
  if (Number(hours) > 14 || Number(minutes ?? 0) > 59) return { zone: undefined, length };
  const distance = `${hours.padStart(2, '0')}:${minutes ?? '00'}`;
  return { zone: distance === '00:00' ? 'Z' : sign + distance, length };
}
