export { PasswordHasher } from "./features/password-hasher/object.ts"
