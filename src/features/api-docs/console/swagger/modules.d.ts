declare module "swagger-ui-dist/swagger-ui-bundle.js" {
  interface Options {
    responseInterceptor(response: { ok: boolean; url: string; body?: unknown }): unknown
    [option: string]: unknown
  }
  interface Viewer {
    preauthorizeApiKey(scheme: string, value: string): void
  }
  export default function SwaggerUI(options: Options): Viewer
}
