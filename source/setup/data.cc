#include <viscoflume/parameters/entry.h>
#include <viscoflume/parameters/formula_text.h>
#include <viscoflume/setup/subjects.h>

namespace viscoflume::internal {

template <int dim>
void read_data(const Source &source, Vocabulary<dim> &vocabulary, const Ranks &ranks) {
  for (const auto &[given_name, given_file] : read_pairs(source, "")) {
    const std::string name(given_name), file(unquoted(given_file));
    if (!is_name(name))
      source.refuse(quote(name) +
                    " is no name. Allowed: letters, digits and _, as in  q1: flood.csv");
    if (is_reserved(name) || vocabulary.constants.contains(name) || vocabulary.data.contains(name))
      source.refuse("The name " + quote(name) + " is taken.");
    try {
      vocabulary.data[name] = {
          file, std::make_shared<Table>(read_text(file, largest_data_file, ranks), file)};
    } catch (const InputError &error) {
      throw InputError(source.origin + ": Data: " + error.what());
    }
  }
}

template void read_data(const Source &, Vocabulary<1> &, const Ranks &);
template void read_data(const Source &, Vocabulary<2> &, const Ranks &);

} // namespace viscoflume::internal
