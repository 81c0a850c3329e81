#include <viscoflume/output/directory.h>
#include <viscoflume/output/product.h>

namespace viscoflume::internal {

namespace {

template <int dim>
class CsvSnapshots final : public Product<dim> {
public:
  explicit CsvSnapshots(const typename Product<dim>::Context &the_context) : context(the_context) {}

  void open(const OutputPosition &position) override {
    context.ranks.on_root(
        [&] { remove_snapshots(context.directory, "solution", ".csv", position.n_snapshots()); });
  }

  void snapshot(const Moment<dim> &moment, std::size_t number) override {
    if (context.settings.output.csv)
      write_csv(context.directory / snapshot_name("solution", number, ".csv"), sheet_of(moment));
  }

private:
  const typename Product<dim>::Context &context;
};

} // namespace

template <int dim>
ProductPointer<dim> make_csv_snapshots(const typename Product<dim>::Context &context) {
  return std::make_unique<CsvSnapshots<dim>>(context);
}

template ProductPointer<1> make_csv_snapshots<1>(const Product<1>::Context &);
template ProductPointer<2> make_csv_snapshots<2>(const Product<2>::Context &);

} // namespace viscoflume::internal
