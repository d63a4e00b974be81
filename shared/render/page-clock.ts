/** Counts a page's own time. It stands still while the page waits for its host, which is no fault of the page. */
export class PageClock {
  private readonly allowed: number;
  private readonly onTimeUp: () => void;
  private counted = 0;
  private runningSince: number | undefined;
  private holds = 0;
  private timer: NodeJS.Timeout | undefined;

  constructor(milliseconds: number, onTimeUp: () => void) {
    this.allowed = milliseconds;
    this.onTimeUp = onTimeUp;
    this.run();
  }

  get elapsed(): number {
    return this.counted + (this.runningSince === undefined ? 0 : performance.now() - this.runningSince);
  }

  get left(): number {
    return this.allowed - this.elapsed;
  }

  async stoppedFor(wait: Promise<void>): Promise<void> {
    this.stop();
    try {
      await wait;
    } finally {
      if (--this.holds === 0) this.run();
    }
  }

  stop(): void {
    this.holds++;
    this.counted = this.elapsed;
    this.runningSince = undefined;
    clearTimeout(this.timer);
  }

  private run(): void {
    this.runningSince = performance.now();
    this.timer = setTimeout(this.onTimeUp, this.left);
  }
}
