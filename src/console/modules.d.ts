declare module "*.css"

/** Made by scripts/generate-console.ts from each feature's console/index.tsx. */
declare module "portcullis:contributions" {
  const contributions: import("./places.tsx").Contribution[]
  export default contributions
}
