name: porous-check
description: Proves the assertions around integer loops in C, and annotates those that fail.
inputs:
  path:
    description: The file or folder to check.
    default: .
  format:
    description: The form of the report.
    default: github
  output:
    description: A file to write the report to, in place of the log.
    default: ""
  args:
    description: Further flags, with quotes around any value that has a blank.
    default: ""
runs:
  using: composite
  steps:
    - shell: bash
      run: cargo install --locked --path "$GITHUB_ACTION_PATH/crates/porous-check" --root "$RUNNER_TEMP/porous-check"
    - shell: bash
      # The inputs go by way of the environment, so that the shell never reads them as code.
      env:
        CHECKED: ${{ inputs.path }}
        FORMAT: ${{ inputs.format }}
        OUTPUT: ${{ inputs.output }}
        ARGS: ${{ inputs.args }}
      run: |
        PATH="$RUNNER_TEMP/porous-check/bin:$PATH" bash "$GITHUB_ACTION_PATH/.github/run-action.sh"
