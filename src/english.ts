import { en } from "zod/locales"

/** zod's own wording of issues. It is passed to each parse, since zod's global settings belong to the app. */
export const english = en().localeError
