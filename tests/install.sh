#!/usr/bin/env bash
# Installs from a git URL and from the packaged crates. Each binary must then do the main job from an empty folder.
set -euo pipefail
root=$(git rev-parse --show-toplevel)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$root"
# Unoptimised builds that share their dependencies keep this short.
export CARGO_PROFILE_DEV_OPT_LEVEL=0 CARGO_PROFILE_DEV_DEBUG=false
install=(cargo install-static --quiet --debug --target-dir "$scratch/target")

"${install[@]}" --locked --root "$scratch/from-git" --git "file://$root" porous-check

cargo package --quiet --workspace --exclude xtask --no-verify --allow-dirty --target-dir "$scratch/packed"
mkdir "$scratch/crates"
patches=()
for archive in "$scratch"/packed/package/*.crate; do
  tar -xzf "$archive" -C "$scratch/crates"
  folder=$(basename "$archive" .crate)
  # The registry does not have these crates yet, so each stands in for itself.
  [[ $folder == porous-check-* ]] || patches+=(--config "patch.crates-io.${folder%-*}.path='$scratch/crates/$folder'")
done
"${install[@]}" "${patches[@]}" --root "$scratch/from-crates" --path "$scratch"/crates/porous-check-*

rm -rf "$scratch/crates" "$scratch/target"
mkdir "$scratch/empty"
cd "$scratch/empty"
for way in from-git from-crates; do
  "$scratch/$way/bin/porous-check" - < "$root/examples/mu.c" | grep 'invariant: x % 3 != 0'
done
