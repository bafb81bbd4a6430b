// The library's own surface, against a server with no other batches: client_test ADDRESS PID.
// Faults and TLS are tested with the other clients.

#include "balancing_gym/client.h"

#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <future>
#include <thread>

#define EXPECT(condition)                                          \
  do {                                                             \
    if (!(condition)) {                                            \
      std::fprintf(stderr, "line %d: %s\n", __LINE__, #condition); \
      std::exit(1);                                                \
    }                                                              \
  } while (false)

namespace balancing_gym {
namespace {

v1::CreateBatchRequest Day(uint32_t environments, const char* preset = "elba21-tc-sb") {
  v1::CreateBatchRequest request;
  *request.mutable_game() = Preset(preset, v1::TASK_ENERGY, {{"days", "1"}});
  request.set_environments(environments);
  return request;
}

grpc::StatusCode CodeOf(const std::function<void()>& call) {
  try {
    call();
  } catch (const Error& error) {
    return error.code();
  }
  return grpc::OK;
}

std::string Next(Player& player) {
  return player.Step({AutopilotAction()}).seats(0).SerializeAsString();
}

void RefusedCallsKeepTheirNumber(const Client& client) {
  Batch batch = client.CreateBatch(Day(2));
  EXPECT(CodeOf([&] { Next(batch); }) == grpc::FAILED_PRECONDITION);
  batch.Reset();
  EXPECT(CodeOf([&] { batch.Step({TensorAction({0})}); }) == grpc::INVALID_ARGUMENT);
  EXPECT(batch.Step({AutopilotAction()}).turn() == 2);
  batch.Close();
  batch.Close();
  EXPECT(CodeOf([&] { Next(batch); }) == grpc::NOT_FOUND);
}

void CopiesGoOnAlikeAroundRecordings(const Client& client) {
  v1::CreateBatchRequest request = Day(2);
  request.mutable_options()->set_record(true);
  Batch batch = client.CreateBatch(request);
  batch.Reset(1);
  Next(batch);
  const std::string recording = batch.Recording();
  EXPECT(batch.Recording(true) == recording);
  EXPECT(batch.Recording() != recording);
  v1::RestoreBatchRequest restore;
  restore.set_snapshot(batch.Snapshot());
  Batch restored = client.RestoreBatch(restore), fork = batch.Fork(), other = batch.Fork(9);
  const std::string wanted = Next(batch);
  EXPECT(Next(restored) == wanted && Next(fork) == wanted && Next(other) != wanted);
  EXPECT(client.ResumeBatch(batch.id()).Step({AutopilotAction()}).turn() == 4);
}

void MessagesMayPassFourMegabytes(const Client& client) {
  Batch batch = client.CreateBatch(Day(40000));
  EXPECT(batch.Reset(1).seats(0).observations().size() > 4 << 20);
  v1::UploadSeriesRequest upload;
  upload.set_kind(v1::SERIES_KIND_PRICE);
  upload.mutable_values()->set_step_minutes(15);
  upload.mutable_values()->set_values(std::string(600000 * sizeof(double), '\0'));
  EXPECT(client.connection().Call(&Stub::UploadSeries, upload).values() == 600000);
}

void ASeatWaitsForTheResetAndLeavesWithItsScope(const Client& client) {
  v1::CreateBatchRequest request = Day(2, "elba21-all-sb");
  request.set_autoreset(v1::AUTORESET_DISABLED);
  request.mutable_options()->add_open_seats("bsp2");
  Batch batch = client.CreateBatch(request);
  batch.Reset(1);
  const uint64_t steps = batch.spec().steps_per_episode();
  auto guest = std::async(std::launch::async, [&client, steps, token = batch.seat_token("bsp2")] {
    Seat seat = client.JoinSeat(token);
    for (uint64_t step = 0; step < steps; ++step) Next(seat);
    EXPECT(seat.RenewLease() == 600);
    return seat.AwaitReset().turn();
  });
  for (uint64_t step = 0; step < steps; ++step) batch.Step({AutopilotAction(), AutopilotAction()});
  EXPECT(batch.Reset().turn() == steps + 2 && guest.get() == steps + 2);
  EXPECT(batch.Step({AutopilotAction(), AutopilotAction()}).turn() == steps + 3);
}

void ABatchIsFreedByItsLastHolder(const Client& client) {
  const auto held = [&] {
    return client.connection().Call(&Stub::GetStatus, v1::GetStatusRequest()).total_environments();
  };
  {
    Batch kept = client.CreateBatch(Day(1));
    {
      Batch moved = client.CreateBatch(Day(2));
      EXPECT(held() == 3);
      kept = std::move(moved);
    }
    EXPECT(held() == 2 && kept.Reset().turn() == 1);
  }
  EXPECT(held() == 0);
}

void BadOptionsAreRefused(const std::string& address) {
  const auto is_refused = [](const std::string& address, const ClientOptions& options) {
    try {
      Client client(address, options);
    } catch (const std::invalid_argument&) {
      return true;
    }
    return false;
  };
  ClientOptions token, roots;
  token.token = "a\n";
  roots.tls_ca_file = "/dev/null";
  EXPECT(is_refused("http://localhost:1", {}) && !is_refused(address, {}));
  EXPECT(is_refused(address, token) && is_refused(address, roots));
}

void APauseNeedsNoPatience(const char* address) {
  ClientOptions options;
  options.retry_for = std::chrono::seconds(0);
  Batch batch = Client(address, options).CreateBatch(Day(1));
  batch.Reset(1);
  std::this_thread::sleep_for(std::chrono::seconds(2));
  EXPECT(batch.Step({AutopilotAction()}).turn() == 2);
}

void PatienceEndsTheWaitForAFrozenServer(const char* address, int pid) {
  ClientOptions options;
  options.retry_for = std::chrono::seconds(2);
  Batch batch = Client(address, options).CreateBatch(Day(1));
  batch.Reset(1);
  kill(pid, SIGSTOP);
  // The signal takes a moment to reach every thread.
  std::this_thread::sleep_for(std::chrono::milliseconds(500));
  const auto started = std::chrono::steady_clock::now();
  EXPECT(CodeOf([&] { Next(batch); }) == grpc::UNAVAILABLE);
  // No measure of speed: gRPC's defaults wait for 20 s or more.
  EXPECT(std::chrono::steady_clock::now() - started < std::chrono::seconds(12));
  kill(pid, SIGCONT);
  EXPECT(batch.Step({AutopilotAction()}).turn() == 2);
}

}  // namespace
}  // namespace balancing_gym

int main(int argc, char** argv) {
  using namespace balancing_gym;
  EXPECT(argc == 3);
  const Client client(argv[1]);
  RefusedCallsKeepTheirNumber(client);
  CopiesGoOnAlikeAroundRecordings(client);
  MessagesMayPassFourMegabytes(client);
  ASeatWaitsForTheResetAndLeavesWithItsScope(client);
  ABatchIsFreedByItsLastHolder(client);
  BadOptionsAreRefused(argv[1]);
  APauseNeedsNoPatience(argv[1]);
  PatienceEndsTheWaitForAFrozenServer(argv[1], std::atoi(argv[2]));
}
