#include "balancing_gym/client.h"

#include <cstring>

#if defined(__BYTE_ORDER__) && __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__
#error "tensors are sent as they lie in memory, which must be little-endian"
#endif

namespace balancing_gym {
namespace {

template <class Number>
std::vector<Number> Decode(const std::string& tensor) {
  if (tensor.size() % sizeof(Number) != 0) {
    throw std::invalid_argument("the tensor ends within a number: it holds another type");
  }
  std::vector<Number> values(tensor.size() / sizeof(Number));
  if (!values.empty()) std::memcpy(values.data(), tensor.data(), tensor.size());
  return values;
}

template <class Request>
Request ForBatch(const std::string& batch_id) {
  Request request;
  request.set_batch_id(batch_id);
  return request;
}

template <class Request>
Request ForSeat(const std::string& seat_token) {
  Request request;
  request.set_seat_token(seat_token);
  return request;
}

}  // namespace

v1::Game Preset(const std::string& name, v1::Task task,
                const std::vector<std::pair<std::string, std::string>>& overrides) {
  v1::Game game;
  game.set_task(task);
  game.mutable_scenario()->set_preset(name);
  for (const auto& [key, value] : overrides) {
    v1::Override* entry = game.mutable_scenario()->add_overrides();
    entry->set_key(key);
    entry->set_value(value);
  }
  return game;
}

v1::Action TensorAction(const std::vector<float>& values) {
  v1::Action action;
  const auto* bytes = reinterpret_cast<const char*>(values.data());
  action.mutable_tensor()->assign(bytes, bytes + values.size() * sizeof(float));
  return action;
}

v1::Action AutopilotAction() {
  v1::Action action;
  action.set_autopilot(true);
  return action;
}

std::vector<float> Floats(const std::string& tensor) { return Decode<float>(tensor); }

std::vector<double> Doubles(const std::string& tensor) { return Decode<double>(tensor); }

Player::Player(std::shared_ptr<Connection> connection, v1::Batch batch, std::string seat_token)
    : connection_(std::move(connection)),
      batch_(std::move(batch)),
      seat_token_(std::move(seat_token)) {}

Player::Player(Player&& other) noexcept : is_open_(false) { *this = std::move(other); }

Player& Player::operator=(Player&& other) noexcept {
  if (this == &other) return *this;
  Abandon();
  connection_ = other.connection_;
  batch_ = std::exchange(other.batch_, {});
  seat_token_ = std::exchange(other.seat_token_, {});
  is_open_ = std::exchange(other.is_open_, false);
  return *this;
}

Player::~Player() { Abandon(); }

void Player::Abandon() noexcept {
  if (!is_open_) return;
  grpc::ClientContext context;
  connection_->Authorise(&context);
  context.set_deadline(std::chrono::system_clock::now() + std::chrono::seconds(1));
  const auto stub = v1::EnvironmentService::NewStub(connection_->channel());
  if (seat_token_.empty()) {
    v1::CloseBatchResponse reply;
    stub->CloseBatch(&context, ForBatch<v1::CloseBatchRequest>(batch_.batch_id()), &reply);
  } else {
    v1::LeaveSeatResponse reply;
    stub->LeaveSeat(&context, ForSeat<v1::LeaveSeatRequest>(seat_token_), &reply);
  }
}

void Player::Close() {
  try {
    if (seat_token_.empty()) {
      connection_->Call(&Stub::CloseBatch, ForBatch<v1::CloseBatchRequest>(batch_.batch_id()));
    } else {
      connection_->Call(&Stub::LeaveSeat, ForSeat<v1::LeaveSeatRequest>(seat_token_));
    }
  } catch (const Error& error) {
    if (error.code() != grpc::NOT_FOUND) throw;
  }
  is_open_ = false;
}

const v1::TurnResult& Player::Step(std::vector<v1::Action> actions) {
  auto request = ForBatch<v1::StepRequest>(batch_.batch_id());
  request.set_seat_token(seat_token_);
  request.set_sequence(batch_.sequence() + 1);
  for (v1::Action& action : actions) *request.add_actions() = std::move(action);
  return Advance(request.sequence(), connection_->Call(&Stub::Step, request).mutable_result());
}

uint32_t Player::RenewLease() {
  auto request = ForBatch<v1::RenewLeaseRequest>(batch_.batch_id());
  request.set_seat_token(seat_token_);
  return connection_->Call(&Stub::RenewLease, request).lease_seconds();
}

const v1::TurnResult& Player::Advance(uint64_t sequence, v1::TurnResult* result) {
  batch_.set_sequence(sequence);
  batch_.mutable_current()->Swap(result);
  // A seat that steps after leaving has taken its place again.
  is_open_ = true;
  return current();
}

Batch::Batch(std::shared_ptr<Connection> connection, v1::Batch* batch)
    : Player(std::move(connection), std::move(*batch), "") {}

const std::string& Batch::seat_token(const std::string& seat) const {
  const auto found = batch_.seat_tokens().find(seat);
  if (found == batch_.seat_tokens().end()) throw std::invalid_argument(seat + " is no open seat");
  return found->second;
}

const v1::TurnResult& Batch::Reset(std::optional<uint64_t> seed) {
  v1::ResetRequest request;
  if (seed) request.set_seed(*seed);
  return ResetWith(std::move(request));
}

const v1::TurnResult& Batch::ResetWith(v1::ResetRequest request) {
  request.set_batch_id(id());
  request.set_sequence(batch_.sequence() + 1);
  return Advance(request.sequence(), connection_->Call(&Stub::Reset, request).mutable_result());
}

std::string Batch::Snapshot() {
  auto reply = connection_->Call(&Stub::SnapshotBatch, ForBatch<v1::SnapshotBatchRequest>(id()));
  return std::move(*reply.mutable_snapshot());
}

Batch Batch::Fork(std::optional<uint64_t> reseed) {
  auto request = ForBatch<v1::ForkBatchRequest>(id());
  if (reseed) request.set_reseed(*reseed);
  return {connection_, connection_->Call(&Stub::ForkBatch, request).mutable_batch()};
}

std::string Batch::Recording(bool restart) {
  auto request = ForBatch<v1::GetRecordingRequest>(id());
  request.set_restart(restart);
  request.set_sequence(batch_.sequence() + 1);
  auto reply = connection_->Call(&Stub::GetRecording, request);
  if (restart) batch_.set_sequence(request.sequence());
  return std::move(*reply.mutable_recording());
}

Seat::Seat(std::shared_ptr<Connection> connection, v1::Batch batch, std::string seat_token)
    : Player(std::move(connection), std::move(batch), std::move(seat_token)) {}

const v1::TurnResult& Seat::AwaitReset() {
  auto request = ForSeat<v1::JoinSeatRequest>(seat_token_);
  // A seat that missed the reset holds the new episode's observations already.
  if (current().missed().resets() == 0) request.set_after_turn(current().turn());
  auto joined = connection_->Call(&Stub::JoinSeat, request);
  return Advance(joined.sequence(), joined.mutable_current());
}

Client::Client(const std::string& address, const ClientOptions& options)
    : connection_(std::make_shared<Connection>(address, options)) {}

Batch Client::CreateBatch(const v1::CreateBatchRequest& request) const {
  return {connection_, connection_->Call(&Stub::CreateBatch, request).mutable_batch()};
}

Batch Client::RestoreBatch(const v1::RestoreBatchRequest& request) const {
  return {connection_, connection_->Call(&Stub::RestoreBatch, request).mutable_batch()};
}

Batch Client::ResumeBatch(const std::string& batch_id) const {
  const auto request = ForBatch<v1::DescribeBatchRequest>(batch_id);
  return {connection_, connection_->Call(&Stub::DescribeBatch, request).mutable_batch()};
}

Seat Client::JoinSeat(const std::string& seat_token) const {
  auto joined = connection_->Call(&Stub::JoinSeat, ForSeat<v1::JoinSeatRequest>(seat_token));
  v1::Batch batch;
  batch.set_environments(joined.environments());
  batch.set_sequence(joined.sequence());
  batch.mutable_spec()->Swap(joined.mutable_spec());
  batch.mutable_current()->Swap(joined.mutable_current());
  return {connection_, std::move(batch), seat_token};
}

}  // namespace balancing_gym
