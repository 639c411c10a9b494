/** An answer in a few words, for tables: "200", or "403 forbidden". */
export async function outcome(answer) {
  const { status, code } = await answer
  return status < 400 ? String(status) : `${status} ${code}`
}

/** The fields that a refusal blames. */
export const blamed = ({ data }) => data?.fields?.map(({ path }) => path)

export const from = (address) => ({ "CF-Connecting-IP": address })
