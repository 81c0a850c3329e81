#include <viscoflume/output/product.h>

namespace viscoflume::internal {

namespace {

template <int dim>
class CsvSnapshots final : public Product<dim> {
public:
  explicit CsvSnapshots(const typename Product<dim>::Context &the_context) : context(the_context) {}

  void plan(const OutputPosition & /*position*/, FilePlan &files) const override {
    files.write_if(context.settings.output.csv, "solution-#.csv");
  }

  void snapshot(const Moment<dim> &moment, std::size_t number) override {
    if (const bool as_csv = context.settings.output.csv; as_csv || context.tables != nullptr)
      context.deliver(snapshot_name("solution", number, ""), sheet_of(moment), as_csv);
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
