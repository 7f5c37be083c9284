# The root mean square by which a blend of four made-up sands misses Fuller's curve, in percent.
# The arguments are the shares. Each sand passes half of its mass at its typical size, in mm.
BEGIN {
  split("0.15 0.6 2 5", typical)
  for (sieve = 0.125; sieve <= 8; sieve *= 2) {
    passing = 0
    for (i = 1; i <= 4; i++) passing += ARGV[i] / (1 + (typical[i] / sieve) ^ 3)
    squares += (passing - sqrt(sieve / 8)) ^ 2
    sieves++
  }
  printf "%.12g\n", 100 * sqrt(squares / sieves)
}
