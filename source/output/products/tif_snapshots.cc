#include <viscoflume/output/product.h>

namespace viscoflume::internal {

namespace {

template <int dim>
class TifSnapshots final : public Product<dim> {
public:
  explicit TifSnapshots(const typename Product<dim>::Context &the_context) : context(the_context) {
    if (context.settings.output.tif && !has_gdal)
      throw InputError("Output/Formats: tif needs GDAL, which this build lacks. Install "
                       "libgdal-dev and build again");
  }

  void plan(const OutputPosition & /*position*/, FilePlan &files) const override {
    files.write_if(context.settings.output.tif, "solution-#.tif");
  }

  void snapshot(const Moment<dim> &moment, std::size_t number) override {
    if constexpr (dim == 2) {
      if (!context.settings.output.tif)
        return;
      const auto at = [&](std::size_t row) { return moment.visible(row); };
      Sheet<2> sheet = sheet_of(moment);
      sheet.add("surface", [&](std::size_t row) { return at(row).bed + at(row).state.h; });
      write_tif(
          context.directory / snapshot_name("solution", number, ".tif"), sheet,
          [&](std::size_t row) { return at(row).state.h > moment.progress.memory.dry_depth(); },
          context.problem);
    }
  }

private:
  const typename Product<dim>::Context &context;
};

} // namespace

template <int dim>
ProductPointer<dim> make_tif_snapshots(const typename Product<dim>::Context &context) {
  return std::make_unique<TifSnapshots<dim>>(context);
}

template ProductPointer<1> make_tif_snapshots<1>(const Product<1>::Context &);
template ProductPointer<2> make_tif_snapshots<2>(const Product<2>::Context &);

} // namespace viscoflume::internal
