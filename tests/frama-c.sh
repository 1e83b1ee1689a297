#!/usr/bin/env bash
# Frama-C still parses every test program after `--annotate --write`, if it did before, and with its file of contracts.
set -euo pipefail
root=$(git rev-parse --show-toplevel)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cp -r "$root/test-programs" "$scratch/annotated"
# Some of the programs fail, or do not parse, on purpose.
porous-check "$scratch/annotated" --annotate --write 2> /dev/null || true
# The contracts that are inferred go into the sources too, and into a file that is read after each.
for folder in inferred data; do
  for path in "$root/test-programs/$folder"/*.c; do
    name=$folder/$(basename "$path")
    cp "$path" "$scratch/annotated/$name"
    porous-check --check bounds --infer --annotate --write "$scratch/annotated/$name" > /dev/null 2>&1 || true
    mkdir -p "$scratch/filed/$folder"
    cp "$path" "$scratch/filed/$name"
    porous-check --check bounds --infer --emit contracts "$path" >> "$scratch/filed/$name" 2> /dev/null || true
  done
done
parses() { frama-c -no-autoload-plugins -c11 -machdep gcc_x86_64 "$1" > "$scratch/log" 2>&1; }

compared=0
broken=0
while IFS= read -r name; do
  changed=$scratch/$name
  name=${name#*/}
  if cmp --silent "$root/test-programs/$name" "$changed"; then continue; fi
  if parses "$changed"; then
    compared=$((compared + 1))
  elif mv "$scratch/log" "$scratch/complaint" && parses "$root/test-programs/$name"; then
    cat "$scratch/complaint"
    broken=$((broken + 1))
  fi
done < <(cd "$scratch" && find annotated filed -name '*.c')
echo "Frama-C parses $compared annotated programs, and $broken were broken"
((broken == 0 && compared >= 100))
