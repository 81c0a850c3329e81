#include <viscoflume/parameters/parameter_table.h>
#include <viscoflume/parameters/parameter_text.h>

#include <algorithm>

namespace viscoflume::internal {

namespace {

namespace fs = std::filesystem;
using Place = ParameterText::Place;

class ParameterReader {
public:
  ParameterReader(const std::vector<Entry> &the_table,
                  const std::function<std::string(const fs::path &)> &reader)
      : table(the_table), read(reader) {}

  void add_file(const fs::path &file, const std::string &contents) {
    std::error_code ignored;
    result.files.push_back(file);
    open_files.push_back({fs::weakly_canonical(file, ignored), {}, section});
    std::size_t n_lines = 0, n_statements = 0;
    for (std::string_view rest = contents; !rest.empty();) {
      const Place place{file, n_lines + 1};
      if (const std::string statement = take_statement(rest, n_lines); !statement.empty()) {
        add_statement(statement, place);
        ++n_statements;
      }
    }
    if (section != open_files.back().section_outside)
      throw InputError(section_start + ": subsection " + section + " has no \"end\"");
    if (n_statements == 0 && open_files.size() == 1)
      throw InputError(file.string() + ": the file is empty but for comments");
    open_files.pop_back();
  }

  ParameterText result;

private:
  struct OpenFile {
    fs::path identity;
    std::map<std::string, std::size_t> lines_of_entries;
    std::string section_outside;
  };

  /// A line without its comment, joined to the next while it ends in a backslash.
  static std::string take_statement(std::string_view &rest, std::size_t &n_lines) {
    std::string statement;
    for (bool goes_on = true; goes_on && !rest.empty(); ++n_lines) {
      std::string_view line = take_line(rest);
      line = trim(line.substr(0, start_of_comment(line)));
      goes_on = line.ends_with('\\');
      statement += line.substr(0, line.size() - (goes_on ? 1 : 0));
    }
    return std::string(trim(statement));
  }

  void add_statement(std::string_view statement, const Place &place) {
    std::string_view rest = statement;
    const std::string keyword = lower_case(take_word(rest));
    rest = trim(rest);
    if (keyword == "set" && rest.find('=') != std::string::npos)
      set(trim(rest.substr(0, rest.find('='))), trim(rest.substr(rest.find('=') + 1)), place);
    else if (keyword == "subsection")
      begin_section(rest, place);
    else if (keyword == "end" && rest.empty())
      end_section(place);
    else if (keyword == "include" && !rest.empty())
      include(place.file.parent_path() / unquoted(rest), place);
    else
      throw InputError(
          place.text() + ": cannot read " + quote(statement) +
          "\n  A line is one of: set NAME = VALUE, subsection NAME, end, include FILE.");
  }

  void set(std::string_view name, std::string_view value, const Place &place) {
    const Entry &entry = find_entry(table, section, name, place.text());
    const auto [earlier, is_new] =
        open_files.back().lines_of_entries.emplace(entry.path(), place.line);
    const Source source{std::string(value), entry.path(), place.text()};
    if (!is_new)
      source.refuse("This entry is given twice: also on line " + std::to_string(earlier->second) +
                    ".");
    if (value.ends_with('\\')) // in parameters.prm it would join the next line to it
      source.refuse("A value cannot end in a backslash.");
    result.values.insert_or_assign(entry.path(), ParameterText::Value{source.text, place});
  }

  void begin_section(std::string_view name, const Place &place) {
    if (!section.empty())
      throw InputError(place.text() + ": subsection " + section + " (" + section_start +
                       ") needs an \"end\" before the next begins");
    section = find_section(table, name, place.text());
    section_start = place.text();
  }

  void end_section(const Place &place) {
    if (section == open_files.back().section_outside)
      throw InputError(place.text() + ": this \"end\" has no subsection to close");
    section.clear();
  }

  void include(const fs::path &file, const Place &place) {
    constexpr std::size_t deepest = 32, most_includes = 256, most_bytes = 64U << 20U;
    std::error_code ignored;
    const fs::path identity = fs::weakly_canonical(file, ignored);
    if (std::any_of(open_files.begin(), open_files.end(),
                    [&](const OpenFile &open) { return open.identity == identity; }))
      throw InputError(place.text() + ": include cycle: " + file.string() + " includes itself");
    if (open_files.size() > deepest || ++n_includes > most_includes || n_bytes > most_bytes)
      throw InputError(place.text() +
                       ": too many includes; the limits are a depth of 32, 256 files "
                       "and 64 MiB");
    std::string contents;
    try {
      contents = read(file);
    } catch (const InputError &error) {
      throw InputError(place.text() + ": cannot include " + error.what());
    }
    n_bytes += contents.size();
    add_file(file, contents);
  }

  const std::vector<Entry> &table;
  const std::function<std::string(const fs::path &)> &read;
  std::vector<OpenFile> open_files;
  std::string section, section_start;
  std::size_t n_includes = 0, n_bytes = 0;
};

} // namespace

std::size_t start_of_comment(std::string_view line) {
  for (std::size_t at = 0; (at = line.find_first_of("#\"", at)) != std::string::npos; ++at)
    if (line[at] == '#')
      return at;
    else if (const std::size_t closing = line.find('"', at + 1); closing != std::string::npos)
      at = closing;
  return std::string::npos;
}

ParameterText read_parameter_text(const fs::path &file, const std::vector<Entry> &table,
                                  const std::function<std::string(const fs::path &)> &read) {
  ParameterReader reader_of_files(table, read);
  reader_of_files.add_file(file, read(file));
  return std::move(reader_of_files.result);
}

} // namespace viscoflume::internal
