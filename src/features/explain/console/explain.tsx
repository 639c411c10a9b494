import type { VNode } from "preact"
import { useLocation } from "preact-iso/router"
import {
  api,
  Card,
  Choice,
  Empty,
  Field,
  Form,
  Loaded,
  link,
  Screen,
  useLoad,
  type Values,
} from "../../../console/kit.ts"
import { RequestFields, requestIn, UserField } from "./question.tsx"
import { Verdict } from "./verdict.tsx"

/** The question is kept in the address, so that an answer can be linked to. */
export function Explain(): VNode {
  const { query, route } = useLocation()
  const { about, username, permission, asOwner, path } = query
  const isRequest = about === "request"
  const answer = useLoad(async () => {
    if (!(isRequest ? path : permission)) return null
    const question = isRequest ? requestIn(query) : { username, permission, asOwner: Boolean(asOwner) }
    return api("POST /admin/explain", { body: question })
  }, [query])

  function ask(values: Values): void {
    route(link("/explain", { about, ...values }))
    answer.reload()
  }

  return (
    <Screen title="Explain" about="Why someone is let in or turned away, from the code that decides.">
      <Card>
        <nav class="tabs" aria-label="Kind of question">
          <a href={link("/explain", { username })} aria-current={!isRequest}>
            A permission
          </a>
          <a href={link("/explain", { about: "request", username })} aria-current={isRequest}>
            A request
          </a>
        </nav>
        <Form key={JSON.stringify(query)} submit="Explain" onSubmit={ask}>
          {isRequest ? (
            <RequestFields initial={query} />
          ) : (
            <>
              <div class="fields">
                <UserField initial={username} />
                <Field
                  label="Permission"
                  name="permission"
                  initial={permission}
                  placeholder="order:refund:42"
                  code
                  required
                />
              </div>
              <Choice label="The user owns the resource" name="asOwner" initial={Boolean(asOwner)} />
            </>
          )}
        </Form>
      </Card>
      <Card>
        <Loaded load={answer}>
          {(known) =>
            known ? <Verdict of={known} /> : <Empty icon="question" title="The answer will show here" />
          }
        </Loaded>
      </Card>
    </Screen>
  )
}
