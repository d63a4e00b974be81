import { LIMITS, LimitError } from '../limits.ts';

/** Counts the steps of those repairs that the standard makes quadratic, so that a page cannot stall on them. */
export class Effort {
  #steps = 0;

  spend(steps: number): void {
    this.#steps += steps;
    if (this.#steps > LIMITS.repairSteps) throw new LimitError('repairSteps');
  }
}
