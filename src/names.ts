/** The form under which a name is unique: letter case, Unicode form, invisible marks and outer spaces aside. */
export function foldName(name: string): string {
  return (
    name
      .normalize("NFKC")
      .replace(/\p{Default_Ignorable_Code_Point}/gu, "")
      // The round trip folds letters that have several small forms, such as ß and ς.
      .toLowerCase()
      .toUpperCase()
      .toLowerCase()
      .normalize("NFKC")
      .trim()
  )
}
