// A client for balancing-gym: batches, seats and tensors. The messages are those of `proto/`.
// Calls block, and throw Error.

#ifndef BALANCING_GYM_CLIENT_H_
#define BALANCING_GYM_CLIENT_H_

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "balancing_gym/connection.h"

namespace balancing_gym {

// A preset with its own seats, and overrides as `--set` takes them.
v1::Game Preset(const std::string& name, v1::Task task,
                const std::vector<std::pair<std::string, std::string>>& overrides = {});

// One seat's action: [environments, units, 2 directions, components], in the game's action mode.
v1::Action TensorAction(const std::vector<float>& values);
v1::Action AutopilotAction();

// The numbers in a tensor, as in Floats(seat.observations()) and Doubles(seat.rewards()).
std::vector<float> Floats(const std::string& tensor);
std::vector<double> Doubles(const std::string& tensor);

// Numbers the calls that change a batch, so that one whose reply is lost is repeated and never
// made twice. A call that throws keeps its number: after UNAVAILABLE, make the same call again.
// For one thread at a time. A result's reference is to current(), which the next call replaces.
class Player {
 public:
  Player(const Player&) = delete;
  Player& operator=(const Player&) = delete;
  // Closes it, with one attempt of at most a second. If that fails the lease frees the batch.
  ~Player();

  uint32_t environments() const { return batch_.environments(); }
  // For a joined seat, it holds that seat alone.
  const v1::GameSpec& spec() const { return batch_.spec(); }
  // The latest result. It is empty until a new batch is reset.
  const v1::TurnResult& current() const { return batch_.current(); }

  // Takes one action for each seat that this client plays, and waits until the turn clears.
  const v1::TurnResult& Step(std::vector<v1::Action> actions);
  // Starts the lease again, and gives its length in seconds.
  uint32_t RenewLease();
  // The owner frees the batch, and a joined seat hands itself to its autopilot.
  void Close();

 protected:
  Player(std::shared_ptr<Connection> connection, v1::Batch batch, std::string seat_token);
  Player(Player&& other) noexcept;
  Player& operator=(Player&& other) noexcept;

  const v1::TurnResult& Advance(uint64_t sequence, v1::TurnResult* result);

  std::shared_ptr<Connection> connection_;
  v1::Batch batch_;
  std::string seat_token_;

 private:
  void Abandon() noexcept;

  bool is_open_ = true;
};

// A batch, as its owner sees it.
class Batch : public Player {
 public:
  // Secret. Do not give it to those who join seats.
  const std::string& id() const { return batch_.batch_id(); }
  // What to give to the learner who is to join an open seat.
  const std::string& seat_token(const std::string& seat) const;

  // Resets every environment. Without a seed, the last one goes on.
  const v1::TurnResult& Reset(std::optional<uint64_t> seed = std::nullopt);
  // For a mask or a seed for each slot. Fills in the request's id and sequence number.
  const v1::TurnResult& ResetWith(v1::ResetRequest request);
  // Bytes that Client::RestoreBatch continues bit for bit, on any server.
  std::string Snapshot();
  // A copy. With `reseed` it keeps the past and gets another future.
  Batch Fork(std::optional<uint64_t> reseed = std::nullopt);
  // Bytes for `balancing-gym replay`. With `restart` the next recording starts from here.
  std::string Recording(bool restart = false);

 private:
  friend class Client;
  Batch(std::shared_ptr<Connection> connection, v1::Batch* batch);
};

// One seat in another client's batch. The owner seeds and resets it.
class Seat : public Player {
 public:
  // With autoreset disabled, at the end of an episode: waits for the owner's reset.
  const v1::TurnResult& AwaitReset();

 private:
  friend class Client;
  Seat(std::shared_ptr<Connection> connection, v1::Batch batch, std::string seat_token);
};

// One connection, which its copies, batches and seats share. Safe to share between threads.
class Client {
 public:
  // `address` is HOST:PORT or unix:PATH.
  explicit Client(const std::string& address,
                  const ClientOptions& options = ClientOptions::FromEnvironment());

  // The batch must be reset before its first step.
  Batch CreateBatch(const v1::CreateBatchRequest& request) const;
  Batch RestoreBatch(const v1::RestoreBatchRequest& request) const;
  // Takes up one of this client's batches by its id, as after a crash.
  Batch ResumeBatch(const std::string& batch_id) const;
  // Takes an open seat, or takes it again after a crash. Waits for the owner's first reset.
  Seat JoinSeat(const std::string& seat_token) const;

  // For every other call.
  Connection& connection() const { return *connection_; }

 private:
  std::shared_ptr<Connection> connection_;
};

}  // namespace balancing_gym

#endif  // BALANCING_GYM_CLIENT_H_
