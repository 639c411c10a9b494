// The routes that answer strangers. test/routes/walk.test.ts fails for any other that does.
export const PUBLIC = [
  "POST /auth/email/resend",
  "POST /auth/email/verify",
  "POST /auth/password/forgot",
  "POST /auth/password/reset",
]
