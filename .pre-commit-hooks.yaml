- id: porous-check
  name: porous-check
  description: Proves the assertions around integer loops, or shows a run that fails them.
  entry: porous-check --force-exclude
  # The command must be installed: pre-commit cannot build one member of a Cargo workspace.
  language: system
  files: (?i)\.(c|loop|problem)$
  require_serial: true
