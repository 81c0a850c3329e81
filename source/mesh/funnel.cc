#include <viscoflume/mesh/ranks.h>

#include <cstring>
#include <queue>

namespace viscoflume::internal {

namespace {

constexpr std::size_t rows_at_once = 16384;
constexpr int funnel_tag = 7001;

/// Before the bytes of each row on their way to the root.
struct RowLabel {
  Ranks::SortKey key;
  std::size_t n_bytes;
};

/// The rows of one rank, on the root. An empty piece is its last.
struct RowStream {
  std::string piece;
  std::size_t next = 0;

  RowLabel label() const {
    RowLabel result{};
    std::memcpy(&result, &piece[next], sizeof result);
    return result;
  }

  std::string_view take() {
    const std::string_view row =
        std::string_view(piece).substr(next + sizeof(RowLabel), label().n_bytes);
    next += sizeof(RowLabel) + row.size();
    return row;
  }
};

std::string receive_piece(int sender, MPI_Comm communicator) {
  MPI_Status status;
  MPI_Probe(sender, funnel_tag, communicator, &status);
  int length = 0;
  MPI_Get_count(&status, MPI_CHAR, &length);
  std::string piece(length, '\0');
  MPI_Recv(piece.data(), length, MPI_CHAR, sender, funnel_tag, communicator, MPI_STATUS_IGNORE);
  return piece;
}

} // namespace

void Ranks::funnel(std::size_t n_rows,
                   const std::function<void(std::size_t, std::string &)> &encode,
                   const std::function<void(const std::string &)> &take_piece,
                   const std::function<SortKey(std::size_t)> &key) const {
  std::exception_ptr error; // after one, a rank has no more rows, and the root still takes all
  const std::size_t rows_a_piece = std::max<std::size_t>(rows_at_once / n_ranks, 64);
  std::size_t row = 0;
  const auto own_piece = [&] {
    std::string piece;
    keep_first_error(error, [&] {
      for (const std::size_t end = std::min(row + rows_a_piece, n_rows); row < end; ++row) {
        const std::size_t start = piece.size();
        piece.resize(start + (n_ranks > 1 ? sizeof(RowLabel) : 0));
        encode(row, piece);
        if (n_ranks > 1) {
          const RowLabel label{key ? key(row) : SortKey{}, piece.size() - start - sizeof(RowLabel)};
          std::memcpy(&piece[start], &label, sizeof label);
        }
      }
    });
    return error ? std::string() : piece;
  };
  const auto hand_over = [&](const std::string &piece) {
    keep_first_error(error, [&] { take_piece(piece); });
  };

  if (n_ranks == 1) {
    while (row < n_rows && !error)
      hand_over(own_piece());
  } else if (!is_root()) {
    for (bool more = true; more;) {
      const std::string piece = own_piece();
      MPI_Ssend(piece.data(), int(piece.size()), MPI_CHAR, 0, funnel_tag, comm);
      more = !piece.empty();
    }
  } else {
    std::vector<RowStream> streams(n_ranks);
    using Head = std::pair<SortKey, int>;
    std::priority_queue<Head, std::vector<Head>, std::greater<>> heads;
    const auto queue_next = [&](int sender) {
      RowStream &stream = streams[sender];
      if (stream.next == stream.piece.size())
        stream = {sender == 0 ? own_piece() : receive_piece(sender, comm)};
      if (!stream.piece.empty())
        heads.emplace(stream.label().key, sender);
    };
    for (int sender = 0; sender < n_ranks; ++sender)
      queue_next(sender);
    std::string merged;
    for (std::size_t count = 1; !heads.empty(); ++count) {
      const int sender = heads.top().second;
      heads.pop();
      merged += streams[sender].take();
      queue_next(sender);
      if (count % rows_at_once == 0 || heads.empty())
        hand_over(std::exchange(merged, {}));
    }
  }
  share_error(error);
}

} // namespace viscoflume::internal
