// The least that dispatch over MPI can cost: ten numbers out and one back, one point a message,
// with no method and no record. Usage: mpirun bare_loop EVALUATIONS. Prints evaluations a second.

#include <mpi.h>

#include <array>
#include <cstdio>
#include <cstdlib>

int main(int argc, char** argv) {
  if (argc != 2) return 2;
  const long evaluations = std::atol(argv[1]);
  MPI_Init(nullptr, nullptr);
  int rank = 0;
  int size = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &size);
  constexpr int work = 0;
  constexpr int finish = 1;
  std::array<double, 10> x{};
  double value = 0;
  MPI_Status status;

  if (rank == 0) {
    const double start = MPI_Wtime();
    long sent = 0;
    const auto feed = [&](int worker) {
      MPI_Send(x.data(), x.size(), MPI_DOUBLE, worker, sent++ < evaluations ? work : finish,
               MPI_COMM_WORLD);
    };
    for (int worker = 1; worker < size; ++worker) feed(worker);
    for (long received = 0; received < evaluations; ++received) {
      MPI_Recv(&value, 1, MPI_DOUBLE, MPI_ANY_SOURCE, work, MPI_COMM_WORLD, &status);
      feed(status.MPI_SOURCE);
    }
    std::printf("%.0f\n", static_cast<double>(evaluations) / (MPI_Wtime() - start));
  } else {
    while (true) {
      MPI_Recv(x.data(), x.size(), MPI_DOUBLE, 0, MPI_ANY_TAG, MPI_COMM_WORLD, &status);
      if (status.MPI_TAG == finish) break;
      MPI_Send(x.data(), 1, MPI_DOUBLE, 0, work, MPI_COMM_WORLD);
    }
  }
  MPI_Finalize();
}
