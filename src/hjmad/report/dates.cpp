#include "hjmad/report/dates.h"

#include <fmt/format.h>

#include <chrono>
#include <cmath>

namespace hjmad {

std::string date_and_time(double seconds) {
  using namespace std::chrono;
  const sys_time<milliseconds> instant{milliseconds(std::llround(seconds * 1000))};
  const sys_days midnight = floor<days>(instant);
  const year_month_day date(midnight);
  const hh_mm_ss clock(instant - midnight);
  const auto fraction = clock.subseconds().count();
  return fmt::format("{:04}-{:02}-{:02} {:02}:{:02}:{:02}{}", static_cast<int>(date.year()),
                     static_cast<unsigned>(date.month()), static_cast<unsigned>(date.day()),
                     clock.hours().count(), clock.minutes().count(), clock.seconds().count(),
                     fraction == 0 ? "" : fmt::format(".{:03}", fraction));
}

}  // namespace hjmad
