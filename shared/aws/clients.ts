/** By default the SDK waits for ever on a silent connection, which would use up the function's whole time. */
export const CLIENT_OPTIONS = { maxAttempts: 5, requestHandler: { connectionTimeout: 3000, socketTimeout: 10_000 } };
