import type { Rules } from '../../rules/model.ts';
import type { FinishContext } from '../results/context.ts';
import type { Processor } from './processor.ts';
import type { ReadAside } from './read-aside.ts';

export interface ConvertContext extends FinishContext {
  processor?: Processor;
  /** The rules that came with the deployment, by name. */
  deployedRules?: Map<string, Rules>;
  /** Whether a page's XML is left to be made when it is asked for. */
  xmlOnDemand?: boolean;
  /** Where pages come one by one, how long a look at the stop flags is believed. */
  stopFlagMilliseconds?: number;
  /** Where there are cores to spare. */
  readAside?: ReadAside;
  /** Where pages share a worker's memory, it resolves once this one may take much of it. */
  waitForRoom?(): Promise<void>;
}
