import js from "@eslint/js";
import globals from "globals";
import typescript from "typescript-eslint";

const grammarDsl = ["grammar", "seq", "choice", "repeat", "optional", "field", "prec"];

export default [
  { ignores: ["**/target/", "editors/vscode/out/"] },
  js.configs.recommended,
  ...typescript.configs.strict.map((config) => ({ ...config, files: ["**/*.ts"] })),
  { files: ["crates/**/*.js"], languageOptions: { globals: globals.browser } },
  { files: ["tests/*.js"], languageOptions: { globals: { ...globals.node, ...globals.browser } } },
  {
    files: ["grammars/**/*.js"],
    languageOptions: { globals: Object.fromEntries(grammarDsl.map((name) => [name, "readonly"])) },
  },
];
