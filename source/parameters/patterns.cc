#include <viscoflume/parameters/patterns.h>

#include <deal.II/base/parameter_handler.h>

namespace viscoflume::internal {

namespace {

namespace Patterns = dealii::Patterns;
using Accepts = std::function<bool(const std::string &)>;

template <typename Standard>
class AsWeRead final : public Standard {
public:
  AsWeRead(Standard standard, Accepts the_test)
      : Standard(std::move(standard)), accepts(std::move(the_test)) {}

  bool match(const std::string &text) const override { return accepts(text); }
  std::unique_ptr<Patterns::PatternBase> clone() const override {
    return std::make_unique<AsWeRead>(*this);
  }

private:
  Accepts accepts;
};

} // namespace

void declare_entry(dealii::ParameterHandler &handler, const Entry &entry, const Accepts &accepts) {
  const auto declare = [&](auto standard) {
    handler.declare_entry(entry.name, entry.default_text(), AsWeRead(std::move(standard), accepts),
                          entry.documentation + " Allowed: " + entry.binding.allowed + ".");
  };
  const auto &[kind, range, names] = entry.binding.form;
  const std::string or_auto = entry.is_automatic ? "|" + std::string(Entry::automatic_text) : "";
  const auto whole = [](double bound) { return int(std::clamp<double>(bound, INT_MIN, INT_MAX)); };
  switch (kind) {
  case ValueForm::number:
    return declare(Patterns::Double(range.least, std::min(range.most, Range::finite)));
  case ValueForm::numbers:
    return declare(
        Patterns::List(Patterns::Double(range.least, std::min(range.most, Range::finite)), 1));
  case ValueForm::whole_number:
    return declare(Patterns::Integer(whole(range.least), whole(range.most)));
  case ValueForm::yes_or_no:
    return entry.is_automatic ? declare(Patterns::Selection("true|false" + or_auto))
                              : declare(Patterns::Bool());
  case ValueForm::choice:
    return declare(Patterns::Selection(join(names, "|") + or_auto));
  case ValueForm::choices:
    return declare(Patterns::MultipleSelection(join(names, "|")));
  case ValueForm::file:
    return declare(Patterns::FileName());
  case ValueForm::text:
    return declare(Patterns::Anything());
  }
}

} // namespace viscoflume::internal
