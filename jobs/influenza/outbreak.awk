# Influenza among the boys at risk. An infected boy passes it on until he takes to his bed, and his time in
# bed has three stages, so that few get up at once.
BEGIN {
  boys = at_risk; step = 0.01
  up = first_cases; healthy = boys - up
  print "day,in_bed" > "course.csv"
  for (k = 0; k <= 2000; k++) {
    if (k % 25 == 0) printf "%g,%.6g\n", k * step, bed[1] + bed[2] + bed[3] > "course.csv"
    infected = step * contacts * healthy * up / boys
    flow = step * up / days_up
    healthy -= infected
    up += infected - flow
    for (stage = 1; stage <= 3; stage++) {
      leaving = step * 3 * bed[stage] / days_in_bed
      bed[stage] += flow - leaving
      flow = leaving
      if (k >= 900) bed_days += step * bed[stage]
    }
  }
  printf "ever ill = %.6g\nbed days after day 9 = %.6g\n", boys - healthy, bed_days
}
