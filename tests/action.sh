#!/usr/bin/env bash
# The action passes its `args` on as flags, and never runs them.
set -euo pipefail
root=$(git rev-parse --show-toplevel)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
echo 'int main(void) { assert(LIMIT == 3); }' > a.c
action() { CHECKED=a.c FORMAT=github OUTPUT='' ARGS=$1 bash "$root/.github/run-action.sh"; }

action "-D 'LIMIT=1 + 2'" | grep '1 proved'
(action '' || true) | grep '1 unknown'
(action "-DLIMIT=3 --exclude '\$(touch ran)' \`touch ran\`" || true) | grep 'no such file'
[[ ! -e ran ]]
