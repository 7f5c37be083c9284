#!/bin/sh
# A black box as NOMAD calls it: blackbox.sh POINT, with the outputs PB OBJ.
# Two pairs of gears should have a ratio of 1/6.931, with at most 140 teeth in all.
read -r a b c d <"$1"
LC_ALL=C awk -v a="$a" -v b="$b" -v c="$c" -v d="$d" 'BEGIN {
  printf "%d %.12e\n", a + b + c + d - 140, (1 / 6.931 - a * b / (c * d))^2
}'
