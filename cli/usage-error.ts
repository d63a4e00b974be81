/** A mistake in the arguments. It ends the command with exit 2. */
export class UsageError extends Error {
  override readonly name = 'UsageError';
}
