#include "hjmad/convert/pest/uncertainty_file.h"

#include "hjmad/convert/pest/words.h"
#include "hjmad/problem/errors.h"
#include "hjmad/problem/text.h"
#include "hjmad/tabular/csv.h"

namespace hjmad::convert::pest {

std::map<std::string, double> read_deviations(const Study& study, const std::string& file) {
  const std::string whole = read_study_text(study.folder() / as_on_disk(study.folder(), file));
  std::string_view text = whole;
  std::map<std::string, double> deviations;
  bool in_block = false;
  while (!text.empty()) {
    const Words words = words_of(to_lower(without_comment(csv::take_line(text))));
    if (words.empty()) continue;
    const double number = words.size() == 2 ? number_in(words[1]).value_or(0) : 0;
    if (words == Words{in_block ? "end" : "start", "standard_deviation"}) {
      in_block = !in_block;
    } else if (in_block && number > 0 && (words[0] != "std_multiplier" || number == 1)) {
      deviations[words[0]] = number;
    } else {
      throw InputError("only an uncertainty file of plain STANDARD_DEVIATION blocks is read");
    }
  }
  return deviations;
}

}  // namespace hjmad::convert::pest
