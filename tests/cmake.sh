#!/usr/bin/env bash
# A CMake project whose limit is set in a precompiled header gets the verdict of its compiled run.
set -euo pipefail
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
cat > CMakeLists.txt <<'PROJECT'
cmake_minimum_required(VERSION 3.16)
project(rounds C)
add_executable(rounds rounds.c)
target_precompile_headers(rounds PRIVATE settings.h <limits.h> <sys/stat.h>)
PROJECT
cat > rounds.c <<'PROGRAM'
#include <assert.h>
#ifndef ROUNDS
#define ROUNDS 4
#endif
int main(void) {
  int i = 0;
  while (i < ROUNDS) i++;
  assert(i != 4096);
}
PROGRAM

for compiler in gcc clang; do
  for case in PATH_MAX:1 NAME_MAX:0; do
    echo "#define ROUNDS ${case%:*}" > settings.h
    rm -rf build
    cmake -B build -DCMAKE_C_COMPILER="$compiler" -DCMAKE_BUILD_TYPE=Debug -DCMAKE_EXPORT_COMPILE_COMMANDS=ON > /dev/null
    cmake --build build > /dev/null
    ran=0
    checked=0
    (build/rounds; exit) 2> /dev/null || ran=1
    porous-check rounds.c --compile-commands build --format concise --deny not-in-database || checked=$?
    if [[ $ran != "${case#*:}" || $checked != "$ran" ]]; then
      echo "$compiler, ${case%:*}: the run gives $ran, and the check $checked"
      exit 1
    fi
  done
done
