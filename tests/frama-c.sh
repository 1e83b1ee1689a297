#!/usr/bin/env bash
# Frama-C still parses every test program after `--annotate --write`, if it did before.
set -euo pipefail
root=$(git rev-parse --show-toplevel)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cp -r "$root/test-programs" "$scratch/annotated"
# Some of the programs fail, or do not parse, on purpose.
porous-check "$scratch/annotated" --annotate --write 2> /dev/null || true
parses() { frama-c -no-autoload-plugins -c11 -machdep gcc_x86_64 "$1" > "$scratch/log" 2>&1; }

compared=0
broken=0
while IFS= read -r name; do
  if cmp --silent "$root/test-programs/$name" "$scratch/annotated/$name"; then continue; fi
  if parses "$scratch/annotated/$name"; then
    compared=$((compared + 1))
  elif mv "$scratch/log" "$scratch/complaint" && parses "$root/test-programs/$name"; then
    cat "$scratch/complaint"
    broken=$((broken + 1))
  fi
done < <(cd "$root/test-programs" && find . -name '*.c')
echo "Frama-C parses $compared annotated programs, and $broken were broken"
((broken == 0 && compared >= 100))
