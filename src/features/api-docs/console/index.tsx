import { type Contribution, FACTS, Icon } from "../../../console/kit.ts"

export default {
  feature: "apiDocs",
  menuLink: () => (
    <a href={`${FACTS.prefix}/docs`}>
      <Icon name="book" />
      API docs
    </a>
  ),
} satisfies Contribution
