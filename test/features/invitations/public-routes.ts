// The routes that answer strangers. test/routes/walk.test.ts fails for any other that does.
export const PUBLIC = ["POST /auth/invite/accept", "POST /auth/invite/check"]
