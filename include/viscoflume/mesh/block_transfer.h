#pragma once

#include <viscoflume/mesh/dg0_space.h>
#include <viscoflume/mesh/mesh.h>

#include <cstring>

namespace viscoflume::internal {

/// What p4est carries for a leaf through a remeshing: the values in the leaves that it becomes,
/// field by field.
/// They are made before the mesh changes, while each cell still has its neighbours.
struct BlockTransfer {
  using Iterator = Forest<2>::CellIterator;

#if DEAL_II_VERSION_GTE(9, 6, 0)
  using Status = dealii::CellStatus;
  static constexpr Status refined = Status::cell_will_be_refined;
  static constexpr Status coarsened = Status::children_will_be_coarsened;
#else
  using Status = dealii::Triangulation<2>::CellStatus;
  static constexpr Status refined = dealii::Triangulation<2>::CELL_REFINE;
  static constexpr Status coarsened = dealii::Triangulation<2>::CELL_COARSEN;
#endif

  const Forest<2> &forest;
  const DG0Space<2> &space;
  const Blocks<2> blocks;
  const TransferRules<2> &rules;

  std::vector<char> pack(const Iterator &leaf, Status status) const {
    std::vector<char> bytes = pack_part(0, leaf, status);
    for (std::size_t part = 1; part < rules.n_parts; ++part)
      std::ranges::copy(pack_part(part, leaf, status), std::back_inserter(bytes));
    return bytes;
  }

  std::vector<char> pack_part(std::size_t part, const Iterator &leaf, Status status) const {
    const Columns<2> columns = rules.columns(part);
    const std::size_t n_places = blocks.n_places() * (status == refined ? 4 : 1);
    std::vector<char> bytes(sizeof(double) * n_places *
                            (columns.size() - std::ranges::count(columns, nullptr)));
    const auto put = [&](Index place, const Parcel<2> &parcel) {
      for (std::size_t i = 0; i < columns.size(); ++i)
        if (columns[i] != nullptr)
          std::memcpy(&bytes[sizeof(double) * std::exchange(place, place + n_places)], &parcel[i],
                      sizeof(double));
    };
    const CellKey key = status == refined || status == coarsened ? forest.key(leaf) : CellKey();
    const auto cell = [&](Index place) {
      return blocks.cell(key, place % blocks.width, place / blocks.width);
    };
    if (status == coarsened) {
      for (Index place = 0; place < blocks.n_places(); ++place)
        if (const auto family = pack_children(part, leaf, place))
          put(place, rules.join(cell(place), *family));
    } else if (const std::span<const Index> slots = space.slots_of(leaf); status == refined) {
      for (Index place = 0; place < slots.size(); ++place)
        if (slots[place] != empty) {
          const auto family = rules.divide(cell(place), rules.pack(part, slots[place], true));
          for (int c = 0; c < 4; ++c)
            put(child_place(place, c), family[c]);
        }
    } else {
      char *to = bytes.data();
      for (const double *const column : columns)
        if (column != nullptr)
          for (const Index slot : slots)
            std::memcpy(std::exchange(to, to + sizeof(double)), column + (slot == empty ? 0 : slot),
                        sizeof(double));
    }
    return bytes;
  }

  void unpack(const Iterator &leaf, Status status, const char *bytes) const {
    std::array<std::span<const Index>, 4> leaves;
    for (int c = 0; c < (status == refined ? 4 : 1); ++c)
      leaves[c] = space.slots_of(status == refined ? leaf->child(c) : leaf);
    for (std::size_t part = 0; part < rules.n_parts; ++part)
      for (double *const column : rules.columns(part))
        if (column != nullptr)
          for (const std::span<const Index> slots : leaves)
            for (const Index slot : slots) {
              if (slot != empty)
                std::memcpy(column + slot, bytes, sizeof(double));
              bytes += sizeof(double);
            }
  }

  /// Of each leaf that it becomes.
  unsigned weight(const Iterator &leaf, Status status) const {
    const int n_leaves = status == coarsened ? 4 : 1;
    double work = 0;
    for (int c = 0; c < n_leaves; ++c)
      for (const Index slot : space.slots_of(status == coarsened ? leaf->child(c) : leaf))
        work += slot == empty ? 0 : rules.work(slot);
    constexpr double full = 1000;
    return 1 + unsigned(full * work / (n_leaves * blocks.n_places()));
  }

private:
  /// That of a cell's child, counted through the four children of its leaf.
  Index child_place(Index place, int child) const {
    const unsigned width = blocks.width, a = 2 * (place % width) + child % 2,
                   b = 2 * (place / width) + child / 2;
    return (2 * (b / width) + a / width) * blocks.n_places() + b % width * width + a % width;
  }

  std::optional<TransferRules<2>::Family> pack_children(std::size_t part, const Iterator &parent,
                                                        Index place) const {
    TransferRules<2>::Family family;
    for (int c = 0; c < 4; ++c) {
      const Index fine = child_place(place, c);
      const Index slot =
          space.slots_of(parent->child(fine / blocks.n_places()))[fine % blocks.n_places()];
      if (slot == empty)
        return std::nullopt;
      family[c] = rules.pack(part, slot, false);
    }
    return family;
  }
};

} // namespace viscoflume::internal
