export interface Command {
  summary: string
  load(): Promise<{ run(args: string[]): Promise<void> }>
}
