import type { Field, Rules } from '../../rules/model.ts';
import { scattered } from '../sampling.ts';
import type { Path } from './edit-yaml.ts';
import { findSource } from './find-source.ts';
import type { Evidence, Finding, Verdict } from './finding.ts';
import type { Case, Part } from './part.ts';
import { type RuleFile, sourceIn, spellFor, withRecipe, withSource, writtenAt } from './rule-file.ts';
import { compileRecipe, isFilled } from './spot.ts';
import { type Symptom, symptomOf } from './symptoms.ts';

export interface Subject {
  kind: Finding['kind'];
  name: string;
  path: Path;
}

/** Long listings give far more items than a verdict needs. */
const MOST_CASES = 1000;

/** The rule file as it is being mended, and what has been found so far. */
export class Workshop {
  /** The rules that the old pages are read by. */
  readonly original: Rules;
  file: RuleFile;
  /** The earlier crawl that is being compared. */
  crawlId: string | undefined;
  readonly #findings = new Map<string, Finding[]>();

  constructor(file: RuleFile) {
    this.file = file;
    this.original = file.rules;
  }

  get findings(): Finding[] {
    return [...this.#findings.values()].flat();
  }

  /** Looks for a new source if there is a symptom, and gives it if it was written. */
  treat(part: Part, allCases: Case[], symptom: Symptom | undefined, unit: Evidence['unit']): Field | undefined {
    if (!symptom || this.#isMended(part)) return undefined;
    const allLost = new Set(symptom.lost);
    const lost = scattered(symptom.lost, MOST_CASES);
    const cases = [
      ...lost,
      ...scattered(
        allCases.filter((of) => !allLost.has(of)),
        MOST_CASES,
      ),
    ];
    const verdict = findSource(part, cases, lost, unit, (proposal) => spellFor(this.file, proposal));
    if (verdict.status !== 'mended') {
      if (symptom.kind === 'empty' || symptom.kind === 'wrong') this.conclude(part, verdict);
      return undefined;
    }
    if (symptom.kind === 'changed') {
      const reason = 'the old source still gives values, and only you can tell whether they are right';
      this.conclude(part, { ...verdict, status: 'unconfirmed', reason });
      return undefined;
    }
    this.conclude(part, verdict);
    const field = compileRecipe(verdict.source) as Field;
    this.#noteWhatIsLeft(part, field, cases, unit);
    return field;
  }

  /** A change is written at once. Of other verdicts on one part, that from the newest crawl stands. */
  conclude({ kind, name, path }: Subject, verdict: Verdict): void {
    const isNews = verdict.status === 'mended' ? !this.#isMended({ path }) : !this.#findings.has(String(path));
    if (!isNews) return;
    const was = sourceIn(writtenAt(this.file, path)[0]);
    this.#findings.set(String(path), [{ page: String(path[1]), kind, name, was, ...verdict, workedIn: this.crawlId }]);
    if (verdict.status === 'mended')
      this.file = (kind === 'field' ? withRecipe : withSource)(this.file, path, verdict.source);
  }

  /** A source may be right for most pages, and find nothing on those of another template. */
  #noteWhatIsLeft(part: Part, field: Field, cases: Case[], unit: Evidence['unit']): void {
    const after = cases.map((of) => ({ ...of, now: [part.read(of.spot, field), of.now].find(isFilled) ?? null }));
    const symptom = symptomOf(part, after, { leastFilled: this.original.expect?.filled?.[part.name] });
    const findings = this.#findings.get(String(part.path));
    if (symptom?.kind !== 'empty' || !findings) return;
    const { page, kind, name, was, workedIn } = findings[0];
    const reason = `${symptom.lost.length} ${unit} are still without it; mend the mended file again`;
    findings.push({ page, kind, name, was, workedIn, status: 'unconfirmed', reason });
  }

  #isMended({ path }: Pick<Subject, 'path'>): boolean {
    return this.#findings.get(String(path))?.[0].status === 'mended';
  }
}
