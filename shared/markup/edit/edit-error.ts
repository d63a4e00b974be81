/** An edit that cannot be made as asked. The page itself is never changed. */
export class EditError extends Error {
  override readonly name = 'EditError';
}
