import type { VNode } from "preact"

const RING = "M21 12a9 9 0 1 1-18 0 9 9 0 0 1 18 0"

const PATHS = {
  gate: "M6.5 6v14M12 3v19M17.5 6v14M3.5 9.5h17M3.5 15.5h17",
  overview: "M4 4h6v9H4zM14 4h6v5h-6zM14 13h6v7h-6zM4 17h6v3H4z",
  user: "M16 8a4 4 0 1 1-8 0 4 4 0 0 1 8 0M4 21c0-4 3.5-6 8-6s8 2 8 6",
  device: "M3 5h18v11H3zM8 20h8M12 16v4",
  shield: "M12 3l8 3v6c0 4.5-3.5 7.5-8 9-4.5-1.5-8-4.5-8-9V6z",
  grid: "M4 4h16v16H4zM4 9.5h16M4 15h16M10 4v16",
  tag: "M3 4h8l10 10-7 7L3 11zM7.5 8h.01",
  rules: "M9 6h12M9 12h12M9 18h12M4 6h.01M4 12h.01M4 18h.01",
  route: "M5 21V10a3 3 0 0 1 3-3h12M16 3l4 4-4 4M5 16h8",
  question: `${RING}M9.5 9.5a2.5 2.5 0 1 1 3.5 2.3c-.7.4-1 1-1 1.7M12 17h.01`,
  clock: `${RING}M12 7v5l3 2`,
  alert: `${RING}M12 8v5M12 16h.01`,
  upload: "M12 16V4M7 9l5-5 5 5M4 16v4h16v-4",
  key: "M12 16a4 4 0 1 1-8 0 4 4 0 0 1 8 0M11 13l9-9M16 8l3 3",
  book: "M5 19V5a2 2 0 0 1 2-2h12v18H7a2 2 0 0 1 0-4h12",
  leave: "M10 4H5v16h5M10 12h11M17 8l4 4-4 4",
  search: "M17 10.5a6.5 6.5 0 1 1-13 0 6.5 6.5 0 0 1 13 0M15.5 15.5L20 20",
  menu: "M4 7h16M4 12h16M4 17h16",
  plus: "M12 5v14M5 12h14",
  check: "M5 12.5l4.5 4.5L19 7.5",
  cross: "M6 6l12 12M18 6L6 18",
  dash: "M7 12h10",
  star: "M12 5v14M6 8.5l12 7M18 8.5l-12 7",
  up: "M12 19V5M6 11l6-6 6 6",
  down: "M12 5v14M6 13l6 6 6-6",
  left: "M15 6l-6 6 6 6",
  right: "M9 6l6 6-6 6",
}

export type IconName = keyof typeof PATHS

export function Icon({ name }: { name: IconName }): VNode {
  return (
    <svg class="icon" viewBox="0 0 24 24" aria-hidden="true">
      <path d={PATHS[name]} />
    </svg>
  )
}

export function Brand(): VNode {
  return (
    <span class="brand">
      <Icon name="gate" />
      Portcullis
    </span>
  )
}
