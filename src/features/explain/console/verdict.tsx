import type { VNode } from "preact"
import type { Answer } from "../../../console/kit.ts"
import { Badge, capitalise, Facts, GrantName, Icon, Notice, RoleChain } from "../../../console/kit.ts"

export type Explanation = Answer<"POST /admin/explain">
type Requirement = Explanation["requirements"][number]

const TONES = { passed: "good", refused: "bad", skipped: "plain" } as const

export function Verdict({
  of: { allowed, reason, refusal, rule, filters, requirements },
}: {
  of: Explanation
}): VNode {
  return (
    <>
      <Notice tone={allowed ? "good" : "bad"}>
        <strong>{allowed ? "Allowed" : "Denied"}</strong>
        {refusal && ` with ${refusal.status} ${refusal.code ?? ""}`}
        <p>{reason}</p>
      </Notice>
      {rule && (
        <Facts
          of={{
            Matched: {
              stored: `Rule ${rule.position + 1}`,
              code: `Rule ${rule.position + 1} of those in code`,
              route: "One of Portcullis's own routes, to which no rule applies",
            }[rule.source],
            Pattern: <code>{[rule.methods?.join(", "), rule.pattern].filter(Boolean).join(" ")}</code>,
          }}
        />
      )}
      {filters ? (
        <ol class="steps">
          {filters.map(({ name, args, verdict, requirements }, position) => (
            <li key={position}>
              <Badge tone={TONES[verdict]}>{capitalise(verdict)}</Badge>
              <div>
                <code>{args.length > 0 ? `${name}[${args.join(", ")}]` : name}</code>
                {requirements.map(showRequirement)}
              </div>
            </li>
          ))}
        </ol>
      ) : (
        requirements.map(showRequirement)
      )}
    </>
  )
}

function showRequirement({ kind, name, met, roles, grant }: Requirement): VNode {
  return (
    <p class={`chips requirement ${met ? "met" : ""}`}>
      <Icon name={met ? "check" : "cross"} />
      {met ? "Has" : "Lacks"} the {kind} <code>{name}</code>
      {roles.length > 0 && [met ? "through" : "despite", <RoleChain key="chain" roles={roles} />]}
      {grant && ["granting", <GrantName key="grant" {...grant} />]}
    </p>
  )
}
