#pragma once

#include <viscoflume/errors.h>
#include <viscoflume/formats/text.h>

namespace viscoflume::internal {

/// A parameter's text and where it came from, for errors that name both.
struct Source {
  std::string text{};
  std::string path{};   ///< "Fluid/Gravity"
  std::string origin{}; ///< "case.prm:12", "--set", or empty for a default

  /// The value of a formula of the Constants, or nothing. If it is empty, a number must be plain.
  std::function<std::optional<double>(std::string_view)> evaluate{};

  bool empty() const { return text.empty(); }

  [[noreturn]] void refuse(const std::string &reason) const {
    throw InputError((origin.empty() ? "the default " : origin + ": ") + path + " = " +
                     quote(text) + "\n  " + reason);
  }
};

/// A value that keeps its source, for what can only be checked later.
template <typename Value>
struct Given {
  Value value{};
  Source source{};
};

} // namespace viscoflume::internal
