#!/usr/bin/env bash
# The real pre-commit, with this repository's hook, rejects a commit that breaks a loop and accepts the fix.
# It passes over the files that the configuration excludes.
set -euo pipefail
root=$(git rev-parse --show-toplevel)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
export PRE_COMMIT_HOME="$scratch/cache"
git init --quiet "$scratch/project"
cd "$scratch/project"
cat > .pre-commit-config.yaml <<CONFIG
repos:
  - repo: $root
    rev: $(git -C "$root" rev-parse HEAD)
    hooks: [{ id: porous-check }]
CONFIG
pre-commit install
commit() { git add --all && git -c user.name=test -c user.email=test@localhost commit --quiet --message "$1"; }

sed 's/x - 3/x - 1/' "$root/examples/mu.c" > mu.c
if commit "Break the loop" 2> "$scratch/log"; then
  echo "the broken loop was committed"
  exit 1
fi
grep 'violated\[assertion\]' "$scratch/log"
cp "$root/examples/mu.c" mu.c
commit "Mend the loop"

mkdir vendor
sed 's/x - 3/x - 1/' mu.c > vendor/mu.c
echo 'exclude = ["/vendor"]' > porous.toml
commit "Add a broken loop where it is excluded"
