#!/usr/bin/env bash
# The action's last step. Its inputs come in CHECKED, FORMAT, OUTPUT and ARGS.
set -euo pipefail
# xargs splits the flags and honours their quotes, but unlike a shell it expands and runs nothing in them.
words=$(xargs printf '%s\n' <<< "$ARGS")
flags=("--format=$FORMAT")
if [[ -n $OUTPUT ]]; then flags+=("--output=$OUTPUT"); fi
while IFS= read -r word; do
  if [[ -n $word ]]; then flags+=("$word"); fi
done <<< "$words"
exec porous-check "${flags[@]}" -- "$CHECKED"
