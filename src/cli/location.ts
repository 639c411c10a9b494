import { askWrangler, type Worker } from "./wrangler.ts"

export const LOCATIONS = ["weur", "eeur", "apac", "oc", "wnam", "enam"]

export function checkLocation({ databaseNames }: Worker, database: string, location: string): void {
  if (!LOCATIONS.includes(location)) throw new Error(`--location takes one of ${LOCATIONS.join(", ")}.`)
  if (!databaseNames[database])
    throw new Error(`--location needs a database_name for ${database} in the wrangler file.`)
}

/** Left to "wrangler deploy", the database would be made near this machine. It finds this one by its name. */
export async function createDatabaseAt(worker: Worker, database: string, location: string): Promise<void> {
  const name = worker.databaseNames[database] ?? ""
  console.log(`Creating database ${name} in ${location}.`)
  await askWrangler(worker, ["d1", "create", name, "--location", location])
}
