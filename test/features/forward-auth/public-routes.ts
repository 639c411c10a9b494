// The routes that answer strangers. test/routes/walk.test.ts fails for any other that does.
export const PUBLIC = [
  ...["GET", "POST", "PUT", "PATCH", "DELETE"].map((method) => `${method} /auth/forward`),
  "GET /auth/forward/answer",
]
