#!/bin/sh
# An analysis driver as Dakota calls it: driver.sh PARAMETERS RESULTS.
# Two bars, pinned 2 m apart, meet at some height and carry 100 kN. Lengths are in mm.
LC_ALL=C awk '
  { value[$2] = $1 }
  END {
    length_of_bar = sqrt(1000^2 + value["height"]^2)
    printf "%.12e mass\n", 2 * length_of_bar * value["area"] * 7.85e-6
    printf "%.12e stress\n", 50000 * length_of_bar / value["height"] / value["area"]
  }' "$1" >"$2"
