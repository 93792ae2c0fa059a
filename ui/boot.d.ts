// What assets/boot.js is given by the build and by Tauri.

declare module "*/campuscore_ui.js" {
  export default function init(): Promise<unknown>;
}

declare const __TAURI_INTERNALS__: { invoke(command: string, input: object): Promise<unknown> };
