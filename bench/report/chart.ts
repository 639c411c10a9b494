import { rounded } from "./format.ts"

export interface Bar {
  label: string
  note: string
  value: number
  isOurs: boolean
}

const WIDTH = 780
const MARGIN = 24
const BARS_LEFT = 290
const BARS_TOP = 84
const LONGEST_BAR = 400
const ROW_HEIGHT = 48

const STYLE = `
    text { font: 14px system-ui, sans-serif; fill: #1f2328 }
    .title { font-size: 17px } .title, .value { font-weight: 600 } .note { font-size: 12px; fill: #59636e }
    .page { fill: #fff } .ours { fill: #0969da } .theirs { fill: #9aa4af }
    @media (prefers-color-scheme: dark) {
      text { fill: #f0f6fc } .note { fill: #9198a1 }
      .page { fill: #0d1117 } .ours { fill: #4493f8 } .theirs { fill: #59636e }
    }`

/** Horizontal bars from zero, as a whole SVG file. */
export function barChart(title: string, subtitle: string, bars: readonly Bar[]): string {
  const largest = Math.max(...bars.map(({ value }) => value))
  const height = BARS_TOP + bars.length * ROW_HEIGHT + MARGIN / 4
  const rows = bars.map(({ label, note, value, isOurs }, row) => {
    const length = Math.max(1, Math.round((value / largest) * LONGEST_BAR))
    return `
  <g transform="translate(0 ${BARS_TOP + row * ROW_HEIGHT})">
    <text x="${MARGIN}" y="12">${label}</text>
    <text x="${MARGIN}" y="28" class="note">${note}</text>
    <rect x="${BARS_LEFT}" y="2" width="${length}" height="26" rx="2" class="${isOurs ? "ours" : "theirs"}"/>
    <text x="${BARS_LEFT + length + 8}" y="20" class="value">${rounded(value)}</text>
  </g>`
  })
  return `<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" height="${height}" viewBox="0 0 ${WIDTH} ${height}" role="img">
  <title>${title}</title>
  <style>${STYLE}
  </style>
  <rect width="100%" height="100%" rx="6" class="page"/>
  <text x="${MARGIN}" y="36" class="title">${title}</text>
  <text x="${MARGIN}" y="56" class="note">${subtitle}</text>${rows.join("")}
</svg>
`
}
