#include <viscoflume/formats/output_file.h>
#include <viscoflume/output/snapshot.h>
#include <viscoflume/physics/state_text.h>

#include <optional>

namespace viscoflume::internal {

template <int dim>
std::string csv_columns(int n_fields, bool with_size) {
  std::string text = std::string(dim == 1 ? "x," : "x,y,") + (with_size ? "size," : "") + "bed";
  for (int i = 0; i < n_fields; ++i)
    text += "," + field_name<dim>(i);
  return text;
}

template <int dim>
void append_csv_values(std::string &text, const CellValues<dim> &values, int n_fields) {
  append_exact(text, values.bed);
  for (int i = 0; i < n_fields; ++i)
    append_exact(text += ',', values.state[i]);
  text += '\n';
}

template <int dim>
void write_cells(const std::filesystem::path &path, const Moment<dim> &moment,
                 const std::string &head,
                 const std::function<std::string(std::span<const Index>)> &encode,
                 const std::string &tail) {
  std::optional<OutputFile> file;
  moment.ranks.on_root([&] { file.emplace(OutputFile::replacing(path)).write(head); });
  moment.funnel(encode, [&](const std::string &piece) { file->write(piece); });
  moment.ranks.on_root([&] {
    file->write(tail);
    file->commit();
  });
}

template <int dim>
void write_csv(const std::filesystem::path &path, const Moment<dim> &moment) {
  const int n_fields = moment.solution.n_fields();
  write_cells(path, moment, csv_columns<dim>(n_fields, true) + "\n",
              [&](std::span<const Index> cells) {
                std::string text;
                for (const Index cell : cells) {
                  for (const double coordinate : moment.grid.centres[cell].components) {
                    append_exact(text, coordinate);
                    text += ',';
                  }
                  append_exact(text, moment.grid.size(cell));
                  append_csv_values(text += ',', moment.visible(cell), n_fields);
                }
                return text;
              });
}

#define VISCOFLUME_INSTANTIATE(dim)                                                                \
  template std::string csv_columns<dim>(int, bool);                                                \
  template void append_csv_values(std::string &, const CellValues<dim> &, int);                    \
  template void write_csv(const std::filesystem::path &, const Moment<dim> &);                     \
  template void write_cells(                                                                       \
      const std::filesystem::path &, const Moment<dim> &, const std::string &,                     \
      const std::function<std::string(std::span<const Index>)> &, const std::string &);
VISCOFLUME_INSTANTIATE(1)
VISCOFLUME_INSTANTIATE(2)

} // namespace viscoflume::internal
