import js from "@eslint/js";

// tsc knows Node's globals, and reports any name that is undefined.
export default [js.configs.recommended, { rules: { "no-undef": "off" } }];
