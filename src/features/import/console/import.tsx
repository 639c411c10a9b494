import type { VNode } from "preact"
import { useRef, useState } from "preact/hooks"
import {
  Button,
  Card,
  Field,
  Form,
  Notice,
  openDialog,
  Screen,
  useLeaveWarning,
  type Values,
} from "../../../console/kit.ts"
import type { Progress } from "../importer/index.ts"
import type { Outcome } from "./importer.ts"
import { OptionFields, optionsIn } from "./options.tsx"
import { Actions, Problems } from "./report.tsx"

function loadImporter(): Promise<typeof import("./importer.ts")> {
  return import("./importer.ts").catch(() => {
    throw new Error("The importer could not be loaded. Reload the page and try again.")
  })
}

export function Import(): VNode {
  const [outcome, setOutcome] = useState<(Outcome & { isDone?: boolean }) | undefined>(undefined)
  const [progress, setProgress] = useState<Progress | undefined>(undefined)
  const [failure, setFailure] = useState("")
  const edits = useRef(0)
  useLeaveWarning(progress?.phase === "importing")

  /** A dry run holds only for the files and options it was made with. */
  function forgetOutcome(): void {
    edits.current += 1
    setOutcome(undefined)
    setFailure("")
  }

  async function check(values: Values, form: HTMLFormElement): Promise<void> {
    forgetOutcome()
    const editsAtStart = edits.current
    const files = new FormData(form).getAll("files") as File[]
    const importer = await loadImporter()
    const checked = await importer
      .check(files, optionsIn(values), setProgress)
      .finally(() => setProgress(undefined))
    if (edits.current === editsAtStart) setOutcome(checked)
  }

  async function apply({ plan }: Outcome): Promise<void> {
    setOutcome(undefined)
    setProgress({ phase: "importing", done: 0, total: plan.users.length })
    try {
      setOutcome({ ...(await (await loadImporter()).apply(plan, setProgress)), isDone: true })
    } catch (error) {
      setFailure(
        `${(error as Error).message} The import stopped. Check the files again to finish it: nothing is imported twice.`,
      )
    }
    setProgress(undefined)
  }

  function confirm(checked: Outcome): void {
    openDialog({
      title: "Import these files?",
      text: "Roles and rules change as the dry run shows. No user or role is deleted.",
      submit: "Import",
      onSubmit: () => void apply(checked),
    })
  }

  return (
    <Screen
      title="Import"
      about="Bring users, roles and rules over from Shiro, with every password still working."
    >
      <Card>
        <div onInput={forgetOutcome} inert={progress?.phase === "importing"}>
          <Form submit="Check the files" onSubmit={check}>
            <Field
              label="Files"
              name="files"
              type="file"
              hint="shiro.ini, tables as mysqldump, CSV or JSON, or a file from portcullis export. Checking writes nothing."
              multiple
              required
            />
            <OptionFields />
          </Form>
        </div>
      </Card>
      {progress && (
        <Card
          title={progress.phase === "checking" ? "Checking" : "Importing"}
          about={`${progress.done.toLocaleString()} of ${progress.total.toLocaleString()} users`}
        >
          <progress aria-label="Users" value={progress.done} max={progress.total} />
        </Card>
      )}
      {failure && <Notice tone="bad">{failure}</Notice>}
      {outcome?.isDone && <Notice tone="good">The import is complete.</Notice>}
      {outcome && <Problems plan={outcome.plan} />}
      {outcome?.plan.errors.length === 0 && (
        <Card
          title={outcome.isDone ? "What was imported" : "Dry run"}
          about={!outcome.isDone && "Nothing has been written yet."}
          actions={
            !outcome.isDone && (
              <Button kind="primary" icon="upload" onClick={() => confirm(outcome)}>
                Import
              </Button>
            )
          }
        >
          <Actions {...outcome} />
        </Card>
      )}
    </Screen>
  )
}
