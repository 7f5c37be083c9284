#include "hjmad/report/html/markup.h"

#include "hjmad/problem/text.h"

namespace hjmad::html {

Markup::Markup(std::string_view text) {
  for (const char c : safe_text(text)) {
    if (c == '&' || c == '<' || c == '>' || c == '"' || c == '\'') {
      source_ += c == '&'   ? "&amp;"
                 : c == '<' ? "&lt;"
                 : c == '>' ? "&gt;"
                 : c == '"' ? "&quot;"
                            : "&#39;";
    } else {
      source_ += c;
    }
  }
}

Markup answer(const Markup& verdict, const Markup& detail) {
  return Markup::of("<p class=\"answer\"><strong>{}</strong> {}</p>\n", verdict, detail);
}

Markup paragraph(const Markup& text) { return Markup::of("<p>{}</p>\n", text); }

Markup note(const Markup& text) { return Markup::of("<p class=\"note\">{}</p>\n", text); }

Markup code(std::string_view text) { return Markup::of("<code>{}</code>", text); }

Markup badge(std::string_view kind, std::string_view text) {
  return text.empty() ? Markup() : Markup::of("<span class=\"badge {}\">{}</span>", kind, text);
}

Markup folded(const Markup& summary, const Markup& content, bool open) {
  return Markup::of("<details{}><summary>{}</summary>{}</details>\n", open ? " open" : "", summary,
                    content);
}

Markup table(std::string_view kind, const std::vector<Markup>& headings,
             const std::vector<std::vector<Markup>>& rows) {
  Markup head;
  for (const Markup& heading : headings) head += Markup::of("<th>{}</th>", heading);
  Markup body;
  for (const auto& row : rows) {
    Markup cells;
    for (const Markup& cell : row) cells += Markup::of("<td>{}</td>", cell);
    body += Markup::of("<tr>{}</tr>\n", cells);
  }
  return Markup::of(
      "<div class=\"scroll\"><table "
      "class=\"{}\"><thead><tr>{}</tr></thead><tbody>\n{}</tbody></table></div>\n",
      kind, head, body);
}

Markup long_table(std::string_view kind, const std::vector<Markup>& headings,
                  const std::vector<std::vector<Markup>>& rows) {
  constexpr int in_view = 12;
  if (std::ssize(rows) <= in_view + 4) return table(kind, headings, rows);
  return table(kind, headings, {rows.begin(), rows.begin() + in_view}) +
         folded(fmt::format("The other {}", rows.size() - in_view),
                table(kind, headings, {rows.begin() + in_view, rows.end()}));
}

Markup grid(int columns, const Markup& figures) {
  return Markup::of("<div class=\"grid of{}\">\n{}</div>\n", columns, figures);
}

Markup legend(const std::vector<Key>& keys) {
  Markup items;
  for (const auto& [kind, meaning] : keys)
    items += Markup::of("<span><i class=\"{}\"></i>{}</span>", kind, meaning);
  return Markup::of("<p class=\"legend\">{}</p>\n", items);
}

}  // namespace hjmad::html
