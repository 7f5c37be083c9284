#!/bin/bash
# Fuzzes the parsers under ASan and UBSan: tests/fuzz/run.sh [SECONDS [PARSER...]]
# Needs the packages of: drivers/setup.sh sanitize
# An input that breaks one is saved in build/fuzz. Mend the fault, and make the input a unit test.
set -euo pipefail
cd "$(dirname "$0")/../.."

seconds=${1:-60}
parsers=("${@:2}")
[ ${#parsers[@]} -gt 0 ] || parsers=(number result series template import journal data instructions expression kinks table study)

cmake -B build/fuzz -DHJMAD_SANITIZE=address -DHJMAD_TESTS=ON \
  -DCMAKE_CXX_FLAGS="-O1 -fsanitize=fuzzer-no-link" \
  -DCMAKE_C_COMPILER=clang -DCMAKE_CXX_COMPILER=clang++
cmake --build build/fuzz -j "$(nproc)" --target fuzz
status=0
for parser in "${parsers[@]}"; do
  corpus=build/fuzz/corpus/$parser
  mkdir -p "$corpus"
  count=0
  while IFS=' ' read -r name seed; do
    count=$((count + 1))
    if [ "$name" = "$parser" ]; then printf '%b' "$seed" >"$corpus/seed$count"; fi
  done <tests/fuzz/seeds.txt
  # Before Clang 18, the sanitizers cannot start where addresses are widely randomised.
  HJMAD_PARSER=$parser setarch -R build/fuzz/tests/bin/fuzz "$corpus" -max_total_time="$seconds" \
    -max_len=600 -timeout=10 -artifact_prefix="build/fuzz/$parser-" || status=1
done
exit $status
