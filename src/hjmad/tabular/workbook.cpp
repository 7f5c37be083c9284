// SpreadsheetML, as in ECMA-376, part 1, section 18.

#include "hjmad/tabular/workbook.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <charconv>
#include <filesystem>

#include "hjmad/problem/text.h"
#include "hjmad/problem/wording.h"
#include "hjmad/tabular/date_cell.h"
#include "hjmad/tabular/dates.h"
#include "hjmad/tabular/rows.h"
#include "hjmad/tabular/xml.h"
#include "hjmad/tabular/zip.h"

namespace hjmad::tabular {
namespace {

constexpr std::size_t most_sheet_rows = 1U << 20U;
constexpr std::size_t most_sheet_columns = 1U << 14U;

// Only its format tells a date from a number.
enum class Shown : std::uint8_t { number, date, clock, duration };

std::size_t index_in(std::string_view digits) {
  std::size_t index = 0;
  std::from_chars(digits.data(), digits.data() + digits.size(), index);
  return index;
}

Shown shown_by_builtin(std::size_t id) {
  if (id == 46) return Shown::duration;
  if ((id >= 18 && id <= 21) || id == 32 || id == 33 || id == 45 || id == 47) return Shown::clock;
  const bool east_asian = (id >= 27 && id <= 36) || (id >= 50 && id <= 58);
  return (id >= 14 && id <= 22) || east_asian ? Shown::date : Shown::number;
}

Shown shown_by_code(std::string_view written) {
  const std::string code = to_lower(written);
  std::string letters;
  for (std::size_t at = 0; at < code.size(); ++at) {
    const char c = code[at];
    if (c == '"' || c == '[') {
      const std::size_t end = std::min(code.find(c == '[' ? ']' : '"', at + 1), code.size());
      if (c == '[' && end > at + 1 && code.find_first_not_of("hms", at + 1) == end)
        return Shown::duration;
      at = end;
    } else if (c == '\\' || c == '_' || c == '*') {
      ++at;
    } else {
      letters += c;
    }
  }
  const auto has = [&](const char* any) { return letters.find_first_of(any) != letters.npos; };
  // Only seconds have digits, behind their point.
  if (has("#?") || letters.find('0') < letters.find('s')) return Shown::number;
  if (has("yd")) return Shown::date;
  return has("hs") ? Shown::clock : has("m") ? Shown::date : Shown::number;
}

// Of a string, whose runs may differ in their font.
std::string text_of_string(const XmlElement& item) {
  std::string text(item.child("t").text());
  for (const XmlElement& run : item.children("r")) text += run.child("t").text();
  constexpr std::string_view escaped_return = "_x000D_";
  for (std::size_t at = 0; (at = text.find(escaped_return, at)) != text.npos;)
    text.erase(at, escaped_return.size());
  return text;
}

std::string cell_of_text(std::string text) {
  std::ranges::replace_if(
      text, [](char c) { return c == '\n' || c == '\r' || c == '\t'; }, ' ');
  const std::string cell = csv::text_cell(trim(text));
  return cell.starts_with('%') || cell.starts_with('!') ? '"' + cell + '"' : cell;
}

// From 0, for a reference such as "AB12".
std::size_t column_of_reference(std::string_view reference) {
  std::size_t column = 0;
  for (const char c : reference.substr(0, 4)) {
    if (c >= 'A' && c <= 'Z') column = 26 * column + static_cast<std::size_t>(c - 'A') + 1;
  }
  return column - 1;
}

class Workbook {
 public:
  Workbook(std::string_view bytes, std::size_t limit) : zip_(bytes, limit), limit_(limit) {
    std::string main;
    for (const auto& [id, link] : links_of("")) {
      if (link.kind == "officeDocument") main = link.part;
    }
    if (main.empty()) main = "xl/workbook.xml";
    const XmlDocument book(main.ends_with(".xml") && zip_.has(main) ? zip_.unpack(main) : "");
    const std::string_view from_1904 = book.root().child("workbookPr").attribute("date1904");
    from_1904_ = from_1904 == "1" || from_1904 == "true";
    std::map<std::string, Link> links = links_of(main);
    for (const XmlElement& sheet : book.root().child("sheets").children("sheet")) {
      const Link& link = links[std::string(sheet.attribute("id"))];
      if (link.kind == "worksheet") sheets_.emplace_back(sheet.attribute("name"), link.part);
    }
    if (sheets_.empty()) {
      throw InputError(
          "it is an archive or a workbook of another kind than .xlsx; save the sheet as CSV");
    }
    for (const auto& [id, link] : links) {
      if (link.kind == "sharedStrings") read_strings(link.part);
      if (link.kind == "styles") read_styles(link.part);
    }
  }

  std::string text(const std::string& name) const {
    Cells names;
    std::vector<std::string> texts;
    for (const auto& [own, part] : sheets_) {
      names.push_back("'" + excerpt(own) + "'");
      if (!name.empty() && to_lower(trim(own)) == to_lower(trim(name))) return text_of_sheet(part);
      if (!name.empty() || texts.size() > 1) continue;
      if (std::string one = text_of_sheet(part); !one.empty()) texts.push_back(std::move(one));
    }
    if (name.empty() && texts.size() < 2) return texts.empty() ? "" : std::move(texts[0]);
    const std::string list = wording::list(names, 30);
    throw InputError(
        name.empty() ? fmt::format("it has the sheets {}; name one in data, as in sheet = {}, or "
                                   "save it by itself",
                                   list, names[0])
                     : fmt::format("there is no sheet '{}'; it has {}", excerpt(name), list));
  }

 private:
  struct Link {
    std::string kind;
    std::string part;
  };

  // The parts that this one refers to, by their ids.
  std::map<std::string, Link> links_of(const std::filesystem::path& part) const {
    const std::string list = part.parent_path() / "_rels" / (part.filename().string() + ".rels");
    std::map<std::string, Link> links;
    if (!zip_.has(list)) return links;
    const XmlDocument document(zip_.unpack(list));
    for (const XmlElement& link : document.root().children("Relationship")) {
      const std::string_view type = link.attribute("Type");
      links[std::string(link.attribute("Id"))] = {
          std::string(type.substr(type.rfind('/') + 1)),
          (part.parent_path() / link.attribute("Target")).lexically_normal().relative_path()};
    }
    return links;
  }

  void read_strings(const std::string& part) {
    if (!zip_.has(part)) return;
    const XmlDocument document(zip_.unpack(part));
    for (const XmlElement& item : document.root().children("si"))
      strings_.push_back(cell_of_text(text_of_string(item)));
  }

  void read_styles(const std::string& part) {
    if (!zip_.has(part)) return;
    const XmlDocument document(zip_.unpack(part));
    std::map<std::size_t, Shown> own;
    for (const XmlElement& format : document.root().child("numFmts").children("numFmt"))
      own[index_in(format.attribute("numFmtId"))] = shown_by_code(format.attribute("formatCode"));
    for (const XmlElement& style : document.root().child("cellXfs").children("xf")) {
      const std::size_t id = index_in(style.attribute("numFmtId"));
      styles_.push_back(own.contains(id) ? own[id] : shown_by_builtin(id));
    }
  }

  std::string text_of_sheet(const std::string& part) const {
    const XmlDocument document(zip_.unpack(part));
    std::vector<std::pair<std::string, std::size_t>> lines;  // Each with its number of cells.
    std::size_t size = 0;
    std::size_t width = 0;
    std::size_t number = 0;
    for (const XmlElement& row : document.root().child("sheetData").children("row")) {
      number = std::max(index_in(row.attribute("r")), number + 1);
      const Cells cells = cells_of_row(row, size);
      if (cells.empty()) continue;
      check_size(number > most_sheet_rows ? limit_ + 1 : size);
      lines.resize(number - 1);
      lines.emplace_back(fmt::format("{}", fmt::join(cells, "\t")), cells.size());
      width = std::max(width, cells.size());
    }
    std::string text;
    for (const auto& [line, cells] : lines) {
      text.append(line).append(cells > 0 ? width - cells : 0, '\t') += '\n';
      check_size(text.size());
    }
    return decode_text(text, "the sheet");
  }

  // Without the empty ones at the end. Adds their bytes to `size`.
  Cells cells_of_row(const XmlElement& row, std::size_t& size) const {
    Cells cells;
    std::size_t next = 0;
    for (const XmlElement& cell : row.children("c")) {
      const std::string_view reference = cell.attribute("r");
      const std::size_t column = reference.empty() ? next : column_of_reference(reference);
      if (column >= most_sheet_columns) throw InputError("a cell lies outside the sheet");
      next = column + 1;
      std::string text = text_of_cell(cell);
      if (text.empty()) continue;
      check_size(size += text.size() + next - std::min(next, cells.size()));
      cells.resize(std::max(cells.size(), next));
      cells[column] = std::move(text);
    }
    return cells;
  }

  std::string text_of_cell(const XmlElement& cell) const {
    const std::string_view type = cell.attribute("t");
    const std::string_view value = cell.child("v").text();
    if (type == "inlineStr") return cell_of_text(text_of_string(cell.child("is")));
    // A program that writes formulas leaves it to a spreadsheet to work them out.
    if (value.empty()) return cell.child("f") && type != "str" ? std::string(unworked_formula) : "";
    if (type == "s") {
      if (index_in(value) >= strings_.size()) throw InputError("a cell's text is missing from it");
      return strings_[index_in(value)];
    }
    if (type == "b") return value == "0" ? "FALSE" : "TRUE";
    const auto number = parse_number(value, DecimalMark::point).value;
    if (!number || (!type.empty() && type != "n")) return cell_of_text(std::string(value));
    const std::size_t style = index_in(cell.attribute("s"));
    const Shown shown = style < styles_.size() ? styles_[style] : Shown::number;
    if (shown == Shown::number || *number < 0) return fmt::format("{}", *number);
    return text_of_days(*number, shown);
  }

  std::string text_of_days(double days, Shown shown) const {
    constexpr double ten_years = 3653;
    constexpr double days_before_1970 = 25569;
    constexpr double days_before_1904 = 1462;
    // A clock may hide a date, and a time may be shown with one, in January 1900.
    if (shown == Shown::duration || days < (shown == Shown::clock ? ten_years : 1))
      return format_moment(days * seconds_of_day, false);
    // Spreadsheets count a 29 February 1900.
    days += from_1904_ ? days_before_1904 : days < 60 ? 1 : 0;
    return format_moment((days - days_before_1970) * seconds_of_day, true);
  }

  void check_size(std::size_t size) const {
    if (size <= limit_) return;
    throw InputError(fmt::format("the sheet is too large: the limit is {} MiB", limit_ >> 20U));
  }

  Zip zip_;
  std::size_t limit_;
  bool from_1904_ = false;
  std::vector<std::pair<std::string, std::string>> sheets_;  // The name and the part of each.
  Cells strings_;
  std::vector<Shown> styles_;
};

}  // namespace

std::string workbook_text(std::string_view bytes, const std::string& name, std::size_t limit) {
  return Workbook(bytes, limit).text(name);
}

}  // namespace hjmad::tabular
