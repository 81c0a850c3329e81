#pragma once

// Text as people save it, and the words and numbers in it.

#include <viscoflume/mesh/ranks.h>

#include <cstdint>
#include <filesystem>
#include <optional>
#include <string_view>
#include <vector>

namespace viscoflume::internal {

/// For a table or a grid. ICU counts bytes in 32 bits.
inline constexpr std::uintmax_t largest_data_file = INT32_MAX;

/// The bytes of a file. Throws InputError if it is missing, unreadable, empty or too large.
std::string read_bytes(const std::filesystem::path &file, std::uintmax_t most_bytes);

/// From UTF-8, UTF-16, UTF-32 or Windows-1252.
std::string as_utf8(std::string_view bytes);

/// The same, with line feeds, plain blanks and plain minus signs. Throws InputError, naming `file`,
/// if it is no text.
std::string decode(std::string_view bytes, const std::string &file);

/// The root reads and decodes the file for all ranks.
std::string read_text(const std::filesystem::path &file, std::uintmax_t most_bytes,
                      const Ranks &ranks);

std::string_view trim(std::string_view text);
std::string lower_case(std::string_view text);

/// The text without blanks around it, and without quotes if they enclose it.
std::string_view unquoted(std::string_view text);

/// Lower case with single blanks: the form in which names are compared.
std::string fold(std::string_view name);

/// The trimmed pieces between separators. A blank text has none.
std::vector<std::string_view> split(std::string_view text, char separator);

/// Removes the first line or word from the text, and returns it.
std::string_view take_line(std::string_view &text);
std::string_view take_word(std::string_view &text);

std::string join(const std::vector<std::string> &words, const std::string &separator = ", ");

/// A piece of the user's text for a message: quoted, and cut if it is long.
std::string quote(std::string_view text);

/// The whole text as a number, also in the forms +1, 1d-3 and inf. Never NaN.
std::optional<double> to_number(std::string_view text);

/// The same, where a comma may stand for the decimal point.
std::optional<double> to_number_with_comma(std::string_view text);

/// "Did you mean ...?" if a known name is close to the given one, or else a list of them all.
std::string suggestion(std::string_view given, const std::vector<std::string> &known);

} // namespace viscoflume::internal
