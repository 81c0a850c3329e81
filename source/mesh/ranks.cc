#include <viscoflume/errors.h>
#include <viscoflume/mesh/ranks.h>

#include <cstdint>
#include <numeric>

namespace viscoflume::internal {

Ranks::Ranks(MPI_Comm communicator) : comm(communicator) {
  MPI_Comm_rank(comm, &my_rank);
  MPI_Comm_size(comm, &n_ranks);
}

void Ranks::max(std::span<double> values) const {
  if (n_ranks > 1)
    MPI_Allreduce(MPI_IN_PLACE, values.data(), int(values.size()), MPI_DOUBLE, MPI_MAX, comm);
}

void Ranks::sum(std::span<double> values) const {
  if (n_ranks > 1)
    MPI_Allreduce(MPI_IN_PLACE, values.data(), int(values.size()), MPI_DOUBLE, MPI_SUM, comm);
}

double Ranks::max(double value) const {
  max({&value, 1});
  return value;
}

double Ranks::sum(double value) const {
  sum({&value, 1});
  return value;
}

std::vector<double> Ranks::gather(const std::vector<double> &values) const {
  if (n_ranks == 1)
    return values;
  const int count = int(values.size());
  std::vector<int> counts(n_ranks), starts(n_ranks + 1);
  MPI_Allgather(&count, 1, MPI_INT, counts.data(), 1, MPI_INT, comm);
  std::partial_sum(counts.begin(), counts.end(), starts.begin() + 1);
  std::vector<double> all(starts.back());
  MPI_Allgatherv(values.data(), count, MPI_DOUBLE, all.data(), counts.data(), starts.data(),
                 MPI_DOUBLE, comm);
  return all;
}

std::string Ranks::broadcast(std::string text, int from) const {
  if (n_ranks == 1)
    return text;
  std::uint64_t length = text.size();
  MPI_Bcast(&length, 1, MPI_UINT64_T, from, comm);
  text.resize(length);
  constexpr std::size_t piece = 1U << 30U; // MPI counts in int
  for (std::size_t done = 0; done < length; done += piece)
    MPI_Bcast(&text[done], int(std::min(piece, length - done)), MPI_CHAR, from, comm);
  return text;
}

std::string Ranks::text_of_largest(double score, const std::function<std::string()> &text) const {
  struct {
    double score;
    int rank;
  } best{score, my_rank};
  MPI_Allreduce(MPI_IN_PLACE, &best, 1, MPI_DOUBLE_INT, MPI_MAXLOC, comm);
  return broadcast(best.rank == my_rank ? text() : "", best.rank);
}

void Ranks::share_error(const std::exception_ptr &error) const {
  if (max(error ? 1.0 : 0.0) == 0)
    return;
  const std::string message = text_of_largest(error ? 1 : 0, [&]() -> std::string {
    try {
      std::rethrow_exception(error);
    } catch (const InputError &input_error) {
      return std::string("I") + input_error.what();
    } catch (const std::bad_alloc &) {
      return "Ithere is not enough memory";
    } catch (const std::exception &other) {
      return std::string("R") + other.what();
    } catch (...) {
      return "Ran exception of unknown type was thrown";
    }
  });
  if (message.front() == 'I')
    throw InputError(message.substr(1));
  throw RunError(message.substr(1));
}

void Ranks::together(const std::function<void()> &work) const {
  std::exception_ptr error;
  keep_first_error(error, work);
  share_error(error);
}

void Ranks::on_root(const std::function<void()> &work) const {
  together([&] {
    if (is_root())
      work();
  });
}

} // namespace viscoflume::internal
