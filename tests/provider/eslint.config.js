import js from "@eslint/js";
import globals from "globals";

// Paths start at the repository's root, where `npm run lint` runs ESLint.
export default [
  js.configs.recommended,
  { files: ["tests/provider/**"], languageOptions: { globals: globals.node } },
  {
    files: ["tests/window/**", "ui/assets/**"],
    languageOptions: { globals: { ...globals.browser, __TAURI_INTERNALS__: "readonly", axe: "readonly" } },
  },
];
